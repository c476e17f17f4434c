package dev.motet.kernel;

/** One reading of a loop's counters. The public {@code LoopStatistics} says what each means. */
public record LoopCounts(
        String name,
        long fibers,
        int runQueue,
        int peakRunQueue,
        long switches,
        long polls,
        long ioWaits,
        long pendingIo,
        long stalls) {}
