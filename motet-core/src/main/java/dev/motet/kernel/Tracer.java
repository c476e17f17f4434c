package dev.motet.kernel;

import dev.motet.fiber.Outcome;
import org.jspecify.annotations.Nullable;

/**
 * A listener to the kernel's events, which is registered with {@link Hooks}. Its methods are called where the event
 * happens. That may be on a carrier itself, so none may wait, take a lock or call user code.
 */
public interface Tracer {
    /** What a strand that has yielded waits for. */
    String TURN = "its turn";

    /** What a strand waits for that is parked outside Motet's waits. */
    String ORDINARY_CALL = "an ordinary blocking call";

    /** Whether a lone fiber that yields must really switch, so that this tracer hears of it. */
    default boolean seesEveryTurn() {
        return false;
    }

    default void spun(FiberStrand<?> fiber) {}

    /** Called just before the outcome is set. */
    default void ended(FiberStrand<?> fiber, Outcome<?> outcome) {}

    default void ioBegins(Wait<?> wait) {}

    default void ioEnded(Wait<?> wait) {}

    default void performed(Object effect) {}

    /** Called on a thread that is free to wait. */
    default void stalled(Scheduler loop, String report) {}

    // These come from a carrier, and so cover ordinary blocking calls too.

    default void queued(Strand strand) {}

    default void turnBegins(Strand strand) {}

    default void turnEnded(Strand strand) {}

    default void pollBegins(Scheduler loop) {}

    default void pollEnded(Scheduler loop) {}

    // These come from Motet's own waits. They are all that there is to hear under the JDK's scheduler.

    default void woken(Wait<?> wait) {}

    default void yields(Strand strand) {}

    /** After a yield, and before a fiber's body. */
    default void goesOn(Strand strand) {}

    /** The wait's thread is about to park. Returns what it is to run afterwards, if anything. */
    default @Nullable Runnable parks(Wait<?> wait) {
        return null;
    }
}
