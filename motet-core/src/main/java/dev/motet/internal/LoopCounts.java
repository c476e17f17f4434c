package dev.motet.internal;

import dev.motet.trace.LoopStatistics;

/** Apart from its interface, so that a release can add a number and break no program. */
public record LoopCounts(
        String name,
        long fibers,
        int runQueue,
        int peakRunQueue,
        long switches,
        long polls,
        long ioWaits,
        long pendingIo,
        long stalls)
        implements LoopStatistics {}
