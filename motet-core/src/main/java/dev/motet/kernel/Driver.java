package dev.motet.kernel;

import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;

/** A real loop's clock, which the kernel's own tests replace. */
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
     * Nothing can run before {@code deadline} ({@link Long#MAX_VALUE}: no timer is armed). Returns by then, or when the
     * carrier is unparked. Called on the carrier of a loop that has no poller to wait in.
     */
    void idle(long deadline);

    /** A number from 0 up to but not including 1, for jitter. Called from any thread. */
    default double random() {
        return ThreadLocalRandom.current().nextDouble();
    }
}
