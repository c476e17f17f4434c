package dev.motet.fiber;

import dev.motet.internal.Insight;
import dev.motet.trace.LoopStatistics;
import java.util.List;

/** Knows the loops of this JVM, and answers for the kernel to {@code dev.motet.trace}. */
final class Census implements Insight {
    static final Roll<Loop> LOOPS = new Roll<>();

    @Override
    public List<Loop> loops() {
        return LOOPS.list();
    }

    @Override
    public LoopStatistics statistics(Loop loop) {
        return loop.scheduler.statistics();
    }
}
