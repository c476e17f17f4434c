package dev.motet.trace;

import dev.motet.fiber.Loop;
import dev.motet.internal.Insight;
import java.util.List;

/**
 * What one loop has done since it started, and holds now. The numbers are always kept, and reading them neither waits
 * nor resets anything, so any number of readers can subtract one reading from the next. From outside the loop they are
 * read one by one while it runs, and so need not add up.
 *
 * @param name the loop's name, as its {@code toString} gives it
 * @param fibers the fibers that were spun onto the loop and have not ended
 * @param runQueue how many of them wait only for their turn
 * @param peakRunQueue the most that have been found waiting for their turn at once
 * @param switches the turns given to fibers
 * @param polls the times that the loop looked for IO, or slept for want of work
 * @param ioWaits the times that a fiber had to wait for Motet's IO
 * @param pendingIo how many of those waits go on now
 * @param stalls the times that a fiber held the loop for over a second, or waited while pinned to it
 */
public record LoopStatistics(
        String name,
        long fibers,
        int runQueue,
        int peakRunQueue,
        long switches,
        long polls,
        long ioWaits,
        long pendingIo,
        long stalls) {

    /** A reading of {@code loop}, which may have been closed. Safe from any thread. */
    public static LoopStatistics of(Loop loop) {
        return Insight.KERNEL.statistics(loop);
    }

    /** A reading of each loop that is running in this JVM, oldest first. Those of simulations are left out. */
    public static List<LoopStatistics> ofAllLoops() {
        return Insight.KERNEL.loops().stream().map(LoopStatistics::of).toList();
    }
}
