package dev.motet.kernel;

import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;

/** The clock of a real loop, and its way to sleep. The kernel's own tests replace it. */
public interface Driver {
    /** Real time. */
    Driver REAL = new Driver() {
        private final long origin = System.nanoTime();

        @Override
        public long now() {
            return System.nanoTime() - origin;
        }

        @Override
        public void idle(long deadline) {
            LockSupport.parkNanos(deadline - now());
        }
    };

    /** Nanoseconds since some fixed moment: never negative, never falling. Called from any thread. */
    long now();

    /**
     * Sleeps until {@code deadline}, or until the carrier is unparked. The deadline is {@link Long#MAX_VALUE} if no
     * timer is armed. The carrier calls this when it has nothing to run and no poller to wait in.
     */
    void idle(long deadline);

    /** A number from 0 up to but not including 1, for jitter. Called from any thread. */
    default double random() {
        return ThreadLocalRandom.current().nextDouble();
    }
}
