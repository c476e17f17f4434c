package dev.motet.kernel;

/**
 * The progress of the one interrupt that Motet sends for a cancelled scope. This table is the whole of interrupt
 * delivery, and {@link CancellableThread} drives it. A row is a state, a column is an {@link Event}, and a dash is a
 * transition that cannot happen.
 *
 * <pre>
 *              CLAIM     ARRIVE   FOUND_SET   FOUND_CLEAR   RENEW
 * UNSENT       SENDING   -        -           -             UNSENT
 * SENDING      -         SENT     -           -             SENDING
 * SENT         -         -        WITHDRAWN   CONSUMED      SENT
 * WITHDRAWN    SENDING   -        -           -             WITHDRAWN
 * CONSUMED     -         -        WITHDRAWN   -             WITHDRAWN
 * </pre>
 *
 * <p>At most one scope on a strand's stack is SENDING or SENT, besides one that it is just leaving. A scope for which
 * the signal has been thrown claims no further interrupt.
 */
enum InterruptState {
    /** Motet has not interrupted the thread for this scope, so no error can be its doing. */
    UNSENT,
    /** The interrupt is being sent. That happens outside the strand's guard, because {@code interrupt()} may wait. */
    SENDING,
    /** The flag was set, and nobody has looked at it since. */
    SENT,
    /**
     * The flag was found set and was cleared, for a shield or a Motet wait. It must be set again before the next
     * ordinary blocking call.
     */
    WITHDRAWN,
    /**
     * An ordinary blocking call has cleared the flag. If it is set once more, the code that caught the exception has
     * restored it.
     */
    CONSUMED;

    /** A step in the delivery. FOUND_SET and FOUND_CLEAR say how the thread's interrupt flag was found. */
    enum Event {
        /** The scope is in force, and the thread is not in a Motet wait. */
        CLAIM,
        /** {@code interrupt()} has returned. */
        ARRIVE,
        FOUND_SET,
        FOUND_CLEAR,
        /** The signal was caught before any caller saw it, so the cancellation has yet to take effect. */
        RENEW
    }

    InterruptState after(Event event) {
        if (event == Event.RENEW) {
            return this == CONSUMED ? WITHDRAWN : this;
        } else if (event == Event.CLAIM && isOwed()) {
            return SENDING;
        } else if (event == Event.ARRIVE && this == SENDING) {
            return SENT;
        } else if (event == Event.FOUND_SET && (this == SENT || this == CONSUMED)) {
            return WITHDRAWN;
        } else if (event == Event.FOUND_CLEAR && this == SENT) {
            return CONSUMED;
        }
        throw new AssertionError(event + " cannot happen to an interrupt that is " + this);
    }

    boolean isOwed() {
        return this == UNSENT || this == WITHDRAWN;
    }

    boolean isOutstanding() {
        return this == SENDING || this == SENT;
    }
}
