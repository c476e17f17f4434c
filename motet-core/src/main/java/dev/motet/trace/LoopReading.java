package dev.motet.trace;

import dev.motet.kernel.LoopCounts;
import dev.motet.kernel.Scheduler;

/**
 * The implementation of {@link LoopStatistics}. The API shows only the interface, so that a release can add a number
 * without breaking programs.
 */
record LoopReading(
        String name,
        long fibers,
        int runQueue,
        int peakRunQueue,
        long switches,
        long polls,
        long ioWaits,
        long pendingIo,
        long stalls)
        implements LoopStatistics {
    static LoopStatistics of(Scheduler loop) {
        LoopCounts counts = loop.statistics();
        return new LoopReading(
                counts.name(),
                counts.fibers(),
                counts.runQueue(),
                counts.peakRunQueue(),
                counts.switches(),
                counts.polls(),
                counts.ioWaits(),
                counts.pendingIo(),
                counts.stalls());
    }
}
