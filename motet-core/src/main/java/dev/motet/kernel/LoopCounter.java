package dev.motet.kernel;

import dev.motet.internal.Fields;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * One counter of a loop's statistics. Any thread may add to it and read it, but only threads other than the loop's own
 * pay for an atomic operation.
 */
final class LoopCounter {
    private static final VarHandle OWN = Fields.handle(MethodHandles.lookup(), "own", long.class);
    private static final VarHandle OF_OTHER_THREADS =
            Fields.handle(MethodHandles.lookup(), "ofOtherThreads", long.class);

    private long own;
    private volatile long ofOtherThreads;

    void add(Scheduler scheduler, int amount) {
        if (scheduler.isCurrent()) {
            OWN.setOpaque(this, own + amount);
        } else {
            OF_OTHER_THREADS.getAndAdd(this, (long) amount);
        }
    }

    long sum() {
        return (long) OWN.getOpaque(this) + ofOtherThreads;
    }
}
