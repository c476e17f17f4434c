package dev.motet.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * Mutual exclusion for a few field writes, which never suspends the caller.
 *
 * <p>A monitor or a {@code ReentrantLock} would do two kinds of harm here. Contended, it unmounts a virtual thread,
 * which makes a switchpoint of calls that promise not to be one. And a loop's carrier that waits for it may be waiting
 * for a fiber that only the carrier can run.
 *
 * <p>The rule that makes this one safe: <b>the holder never waits and never calls user code</b>. So the holder is
 * always running on some other OS thread, and fibers of one loop never contend. It is not re-entrant.
 */
public class Guard {
    private static final VarHandle HELD = Fields.handle(MethodHandles.lookup(), "held", boolean.class);
    private static final int TRIES_BEFORE_YIELDING = 64;

    private volatile boolean held;

    public final void lock() {
        if (!HELD.compareAndSet(this, false, true)) {
            contend();
        }
    }

    private void contend() {
        for (int tries = 0; held || !HELD.compareAndSet(this, false, true); tries++) {
            if (tries < TRIES_BEFORE_YIELDING) {
                Thread.onSpinWait();
            } else {
                VirtualThreads.yieldCarrier();
            }
        }
    }

    public final void unlock() {
        HELD.setRelease(this, false);
    }
}
