package dev.motet.fiber;

import dev.motet.internal.Throwables;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.CancellationException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What others have asked of a fiber. Most fibers never get one. The guard of the fiber's strand covers the fields. */
final class Orders {
    /** In rising order of precedence. Of two orders to end, the first stands. */
    enum Ending {
        NONE,
        RESTART,
        STOP,
        CANCEL
    }

    private Ending ending = Ending.NONE;
    private @Nullable Object stopValue;
    private @Nullable Queue<Throwable> raised;

    volatile boolean graceful;

    /** For a main fiber, the strand that called {@code run} and waits for it. */
    @Nullable
    Strand host;

    /** An {@link Escape} ended the fiber on its way out. */
    volatile boolean escaped;

    /** Kept here and not in the nursery, which a restart replaces. */
    volatile @Nullable Consumer<? super Throwable> onChildFailure;

    @Nullable
    Queue<Action<?>> interjections;

    // A schedule() is remembered until a suspend() takes it.
    boolean scheduled;

    @Nullable
    Object scheduledValue;

    @Nullable
    Waiter<@Nullable Void> suspended;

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

    /** Whether {@code error} came from outside the body. */
    @SuppressWarnings("ReferenceEquality")
    boolean wasRaised(Throwable error) {
        return raised != null && raised.stream().anyMatch(each -> each == error);
    }

    /** If a restart is all that was ordered, clears it and returns true. */
    boolean takeRestart() {
        if (ending != Ending.RESTART) {
            return false;
        }
        ending = Ending.NONE;
        return true;
    }

    /** The outcome of a body that ended with {@code own}, or was unwound by these orders if that is null. */
    @SuppressWarnings({"unchecked", "NullAway"}) // stop(T) stored the value; terminate() gives null by contract
    <T extends @Nullable Object> Outcome<T> apply(@Nullable Outcome<T> own) {
        Throwable error =
                own == null && ending == Ending.CANCEL ? new CancellationException("The fiber was cancelled") : null;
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
