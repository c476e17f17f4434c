package dev.motet.internal;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;

/**
 * A spin lock for a few field writes, which never suspends its caller. It is not re-entrant.
 *
 * <p>A monitor or a {@code ReentrantLock} would do two kinds of harm here. Under contention it unmounts a virtual
 * thread, so a call that promises not to be a switch point would become one. And a loop's carrier thread that waits for
 * such a lock may be waiting for a fiber that only this carrier can run.
 *
 * <p>One rule makes a guard safe: <b>the holder never waits and never calls user code</b>. So the holder is always
 * running on some other OS thread, and fibers of one loop never contend.
 *
 * <p>From JDK 26, a virtual thread unmounts while it waits for another thread to initialise a class, and that is a wait
 * too. So a class that takes a guard {@linkplain Classes#initialise initialises} beforehand the classes that it uses
 * under it. In case one was missed, such as one of the JDK's own, a contender that has spun for a second yields, so
 * that the holder can run.
 */
public class Guard {
    private static final VarHandle HELD = Fields.handle(MethodHandles.lookup(), "held", boolean.class);
    private static final int TRIES_BEFORE_YIELDING = 64;

    // A contender yields only when both limits have passed, since time also goes by while the whole JVM is paused.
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
