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
 *
 * <p>From JDK 26, a virtual thread that waits for another to initialise a class unmounts, and that is a wait too. So a
 * class that takes a guard {@linkplain Classes#initialise initialises} beforehand the classes that it uses under it. For
 * one that was missed, such as a JDK's own, a contender that has spun for a second gives up its turn to the holder.
 */
public class Guard {
    private static final VarHandle HELD = Fields.handle(MethodHandles.lookup(), "held", boolean.class);
    private static final int TRIES_BEFORE_YIELDING = 64;

    // Both must have passed, since time also goes by while the whole JVM stands still.
    private static final int TRIES_BEFORE_SWITCHING = 100_000;
    private static final long NANOS_BEFORE_SWITCHING = 1_000_000_000;

    private volatile boolean held;

    public final void lock() {
        if (!HELD.compareAndSet(this, false, true)) {
            contend();
        }
    }

    private void contend() {
        long since = 0;
        for (long tries = 0; held || !HELD.compareAndSet(this, false, true); tries++) {
            if (tries < TRIES_BEFORE_YIELDING) {
                Thread.onSpinWait();
            } else if (tries == TRIES_BEFORE_YIELDING) {
                since = System.nanoTime();
            } else if (tries < TRIES_BEFORE_SWITCHING || System.nanoTime() - since < NANOS_BEFORE_SWITCHING) {
                VirtualThreads.yieldCarrier();
            } else {
                Thread.yield();
            }
        }
    }

    public final void unlock() {
        HELD.setRelease(this, false);
    }
}
