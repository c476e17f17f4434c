package dev.motet.kernel;

import dev.motet.fiber.Action;
import dev.motet.fiber.Outcome;
import dev.motet.internal.Throwables;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CancellationException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The requests that other code has made of one fiber, such as to stop, to restart or to run an interjection. Most
 * fibers never get a request, and so have no such object. The guard of the fiber's strand covers the fields.
 */
public final class PendingRequests {
    /**
     * The way in which the fiber was asked to end. Of two requests to end, the first counts. Either replaces a request
     * to restart.
     */
    enum Ending {
        NONE,
        RESTART,
        STOP,
        CANCEL,
        /** Like CANCEL, but the cause was an interrupt that Motet did not send. */
        INTERRUPT
    }

    private Ending ending = Ending.NONE;
    private @Nullable Object stopValue;
    private @Nullable Queue<Throwable> raised;

    volatile boolean graceful;

    /** For a main fiber, the strand that called {@code run} and waits for it. */
    @Nullable
    Strand host;

    /** Whether an {@link EscapeScope} ended the fiber on its way out. */
    volatile boolean escaped;

    /**
     * The listener of {@code Fiber.onChildFailure}. It is kept here and not in the nursery, which a restart replaces.
     */
    volatile @Nullable Consumer<? super Throwable> onChildFailure;

    private @Nullable Queue<Action<?>> interjections;

    // A schedule() is remembered until a suspend() takes it.
    boolean scheduled;

    @Nullable
    Object scheduledValue;

    @Nullable
    Wait<@Nullable Void> suspended;

    void end(Ending how, @Nullable Object value) {
        if (ending == Ending.NONE || ending == Ending.RESTART) {
            ending = how;
            stopValue = value;
        }
    }

    void raise(Throwable error) {
        end(Ending.STOP, null);
        if (raised == null) {
            raised = new ArrayDeque<>(2);
        }
        raised.add(error);
    }

    /** Whether {@code error} was given to {@link #raise}, rather than thrown by the body. */
    @SuppressWarnings("ReferenceEquality")
    boolean wasRaised(Throwable error) {
        return raised != null && raised.stream().anyMatch(each -> each == error);
    }

    /** Whether a restart is all that was asked for. */
    boolean isRestart() {
        return ending == Ending.RESTART;
    }

    void clearRestart() {
        ending = Ending.NONE;
    }

    void interject(Action<?> action) {
        if (interjections == null) {
            interjections = new ArrayDeque<>(2);
        }
        interjections.add(action);
    }

    boolean hasInterjections() {
        return interjections != null && !interjections.isEmpty();
    }

    @Nullable
    Action<?> takeInterjection() {
        return interjections == null ? null : interjections.poll();
    }

    /**
     * The fiber's outcome, with these requests applied. {@code own} is how the body ended by itself, or null if these
     * requests unwound it.
     */
    @SuppressWarnings({"unchecked", "NullAway"}) // stop(T) stored the value; terminate() gives null by contract
    <T extends @Nullable Object> Outcome<T> apply(@Nullable Outcome<T> own) {
        Throwable error = null;
        if (own == null && ending == Ending.CANCEL) {
            error = new CancellationException("The fiber was cancelled");
        } else if (own == null && ending == Ending.INTERRUPT) {
            error = new CancellationException("The fiber was cancelled by an interrupt from outside Motet");
        }
        if (raised != null) {
            for (Throwable each : raised) {
                error = Throwables.combine(error, each);
            }
        }
        if (error == null) {
            return own != null ? own : new Outcome.Success<>((T) stopValue);
        }
        return new Outcome.Failure<>(
                own instanceof Outcome.Failure<T> failure ? Throwables.combine(error, failure.error()) : error);
    }
}
