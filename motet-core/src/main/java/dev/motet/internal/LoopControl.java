package dev.motet.internal;

import dev.motet.fiber.Fiber;
import org.jspecify.annotations.Nullable;

/** The inspector's hold on one loop. Orders take effect at the loop's next switchpoint; none waits for that. */
public interface LoopControl {
    enum Motion {
        RUNNING,
        /** Told to pause, but a fiber has yet to reach a switchpoint. */
        PAUSING,
        PAUSED,
        /** Runs until a fiber has had one turn. */
        STEPPING
    }

    /**
     * Where a loop stands.
     *
     * @param lockedTo the only fiber that may run
     * @param last while paused, the fiber whose step or breakpoint left it so
     */
    record Status(
            Motion motion,
            @Nullable Fiber<?> lockedTo,
            @Nullable Fiber<?> last,
            boolean atBreakpoint) {}

    void pause();

    /** Pauses on behalf of the calling fiber, which is on this loop and gives up its turn next. It will go on first. */
    void pauseAtCaller();

    void resume();

    /** Pauses after one more turn of a fiber. Until one can run, time and IO go on. */
    void step();

    /** Lets only {@code fiber} run until it ends; null lets all. */
    void lockTo(@Nullable Fiber<?> fiber);

    Status status();
}
