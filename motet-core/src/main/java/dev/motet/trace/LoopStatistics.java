package dev.motet.trace;

import dev.motet.fiber.Loop;
import dev.motet.fiber.bridge.Handles;
import dev.motet.trace.internal.LoopRegistry;
import java.util.List;

/**
 * A reading of one loop's counters: what it has done since it started, and what it holds now. The numbers are always
 * kept, and reading them neither waits nor resets anything, so any number of readers can subtract one reading from the
 * next. From outside the loop they are read one by one while it runs, and so need not add up. A reading is immutable.
 */
public sealed interface LoopStatistics permits LoopReading {
    /** The loop's name, as its {@code toString} gives it. */
    String name();

    /** The fibers that were spun onto the loop and have not ended. */
    long fibers();

    /** How many of them wait only for their turn. */
    int runQueue();

    /** The most that have been found waiting for their turn at once. */
    int peakRunQueue();

    /** The turns given to fibers. */
    long switches();

    /** The times that the loop looked for IO, or slept for want of work. */
    long polls();

    /** The times that a fiber had to wait for Motet's IO. */
    long ioWaits();

    /** How many of those waits go on now. */
    long pendingIo();

    /** The times that a fiber held the loop for over a second, kept holding it for over 100 ms, or waited while pinned to it. */
    long stalls();

    /** A reading of {@code loop}, which may have been closed. Safe from any thread. */
    static LoopStatistics of(Loop loop) {
        return LoopReading.of(Handles.schedulerOf(loop));
    }

    /** A reading of each loop that is running in this JVM, oldest first. Those of simulations are left out. */
    static List<LoopStatistics> ofAllLoops() {
        return LoopRegistry.loops().stream().map(LoopReading::of).toList();
    }
}
