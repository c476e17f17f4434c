package dev.motet.kernel;

import java.util.function.Predicate;

/**
 * A busy wait by one thread for an answer from another core. Such an answer comes a hundred times sooner than the
 * operating system can put a thread to sleep and wake it. After each busy wait that fails, more and more of the
 * following ones are skipped. So a slow peer, or a machine with no core to spare, costs next to nothing.
 */
final class BusyWait {
    /**
     * The longest busy wait, which is about what a sleep and its wake-up cost. A shorter one would miss a peer that has
     * slept, and both would go on sleeping.
     */
    private static final long MAX_WAIT_NANOS = 50_000;

    private static final int TRIES_BETWEEN_CLOCK_READS = 64;
    private static final int MAX_PENALTY = 1024;
    private static final boolean HAS_OTHER_CORES = Runtime.getRuntime().availableProcessors() > 1;

    private int penalty;
    private int toSkip;

    /**
     * Busy-waits for {@code subject} to pass {@code test}, and returns whether it did in time. If not, the caller must
     * park.
     */
    <T> boolean spinUntil(Predicate<T> test, T subject) {
        if (toSkip > 0) {
            toSkip--;
            return false;
        }
        if (HAS_OTHER_CORES && spin(test, subject)) {
            if (penalty > 0) {
                penalty--;
            }
            return true;
        }
        penalty = Math.min(2 * penalty + 1, MAX_PENALTY);
        toSkip = penalty / 2;
        return false;
    }

    private static <T> boolean spin(Predicate<T> test, T subject) {
        long since = 0;
        for (int tries = 1; !test.test(subject); tries++) {
            if (tries == TRIES_BETWEEN_CLOCK_READS) {
                since = System.nanoTime();
            } else if (tries % TRIES_BETWEEN_CLOCK_READS == 0 && System.nanoTime() - since > MAX_WAIT_NANOS) {
                return false;
            }
            Thread.onSpinWait();
        }
        return true;
    }
}
