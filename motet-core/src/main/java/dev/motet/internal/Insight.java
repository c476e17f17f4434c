package dev.motet.internal;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.trace.FiberDump;
import dev.motet.trace.LoopStatistics;
import java.util.List;
import java.util.Optional;

/** What {@code dev.motet.trace} may ask of the kernel. Every method is safe from any thread. */
public interface Insight {
    Insight KERNEL = find();

    private static Insight find() {
        try {
            return (Insight) KernelClasses.constructor("Census").invoke();
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }

    /** Starts, once, what the JVM's properties ask for. Other callers wait until that is done. */
    static void startUp() {
        try {
            Class.forName("dev.motet.trace.StartUp");
        } catch (ClassNotFoundException e) {
            throw new AssertionError(e);
        }
    }

    /** The loops that are running outside simulations, oldest first. */
    List<Loop> loops();

    /** The main fibers that are alive outside simulations, oldest first. */
    List<Fiber<?>> roots();

    LoopStatistics statistics(Loop loop);

    LoopControl control(Loop loop);

    Optional<Loop> loopOf(Fiber<?> fiber);

    /** Those of {@code roots} that are alive, and if {@code deep} their descendants, each before its children. */
    List<FiberDump.Entry> survey(List<Fiber<?>> roots, boolean deep, boolean withStacks);

    /** The frames of a thread's stack that are worth showing. */
    List<StackTraceElement> visible(StackTraceElement[] frames);

    /** Gives up the caller's turn. Unlike a snooze, this is no wait: it never throws. */
    void yieldTurn();

    /** Runs {@code action} in the calling fiber whenever its loop goes idle. Returns when another fiber calls this. */
    void runWhenIdle(Runnable action);
}
