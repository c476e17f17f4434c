package dev.motet.io.internal.budget;

import dev.motet.internal.Chain;

/**
 * A measure of how far a peer has fallen behind in one transfer, which is called its <i>lag</i>. Time spent waiting for
 * it adds to its lag, and each byte that it moves takes off what that byte may take at the minimum rate. So one limit
 * on the lag bounds both a pause and a trickle. With no minimum rate, any byte clears the lag.
 *
 * <p>Its owner calls it from one thread at a time, or under a guard. Times are those of {@code Fibers.nanoTime}.
 */
public final class Pace extends Chain.Link<Pace> {
    private static final long NOT_WAITING = Long.MIN_VALUE;

    /** A peer that takes a window within this time keeps up. */
    private static final long PROMPT_NANOS = 50_000_000;

    /** A peer that moves again after a pause of this length is slow, and not stuck. */
    static final long PAUSE_NANOS = 400_000_000;

    /** How much longer such a peer may pause before it counts as stalled. TCP shows a slow reader's progress in bursts. */
    static final long SLOW_PEERS_CREDIT_NANOS = 10_000_000_000L;

    private final Account account;

    // An evictor reads these from another thread, with no lock.
    private volatile long waitingSince = NOT_WAITING;
    private volatile long lag;
    private volatile boolean knownToBeSlow;

    public Pace(Account account) {
        this.account = account;
    }

    public boolean isWaiting() {
        return waitingSince != NOT_WAITING;
    }

    /** The transfer now waits for the peer, unless it did already. */
    public void beginWait(long now) {
        if (!isWaiting()) {
            waitingSince = now;
            account.setWaiting(this, true);
        }
    }

    /** The transfer no longer waits. The lag stays. */
    public void endWait(long now) {
        if (isWaiting()) {
            lag = lag(now);
            waitingSince = NOT_WAITING;
            account.setWaiting(this, false);
        }
    }

    /** The peer has done all that was asked of it. */
    public void caughtUp() {
        endWait(waitingSince);
        lag = 0;
    }

    /** Whether {@link #moved} would change anything, so that the caller may spare itself the clock. */
    public boolean isBehind() {
        return isWaiting() || lag > 0;
    }

    /** The peer has sent {@code bytes}. */
    public void moved(long bytes, long now) {
        int rate = account.minRate();
        long left = rate == 0 ? 0 : Math.max(0, lag(now) - (long) (bytes * 1e9 / rate));
        if (isWaiting()) {
            knownToBeSlow = left == 0 && (knownToBeSlow || now - waitingSince >= PAUSE_NANOS);
            waitingSince = now;
        }
        lag = left;
    }

    /** Like {@link #moved}, for bytes that the peer has taken. The connection's window follows how long that took. */
    public void took(long bytes, long now) {
        if (isWaiting() && account != Account.UNLIMITED) {
            account.windowDrained(now - waitingSince < PROMPT_NANOS);
        }
        moved(bytes, now);
    }

    public long lag(long now) {
        long since = waitingSince;
        return since == NOT_WAITING ? lag : lag + Math.max(0, now - since);
    }

    long stalledFor(long now) {
        return lag(now) - (knownToBeSlow ? SLOW_PEERS_CREDIT_NANOS : 0);
    }
}
