package dev.motet.kernel;

import java.util.function.Predicate;

/**
 * Busy waiting by one thread for an answer from another core, which comes a hundred times sooner than the operating system
 * can put a thread to sleep and wake it. After a spin in vain it sits out more and more waits, so a slow peer, or a machine with
 * no core to spare, costs next to nothing.
 */
final class Spinner {
    /** About what a sleep and its wake-up cost. A shorter spin would miss a peer that has slept, and both would go on sleeping. */
    private static final long LONGEST_NANOS = 50_000;

    private static final int TRIES_BETWEEN_CLOCK_READS = 64;
    private static final int MOST_SKIPPED = 1024;
    private static final boolean HAS_OTHER_CORES = Runtime.getRuntime().availableProcessors() > 1;

    private int penalty;
    private int toSkip;

    /** Whether {@code subject} has passed {@code test} in time. If not, the caller must wait in earnest. */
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
        penalty = Math.min(2 * penalty + 1, MOST_SKIPPED);
        toSkip = penalty / 2;
        return false;
    }

    private static <T> boolean spin(Predicate<T> test, T subject) {
        long since = 0;
        for (int tries = 1; !test.test(subject); tries++) {
            if (tries == TRIES_BETWEEN_CLOCK_READS) {
                since = System.nanoTime();
            } else if (tries % TRIES_BETWEEN_CLOCK_READS == 0 && System.nanoTime() - since > LONGEST_NANOS) {
                return false;
            }
            Thread.onSpinWait();
        }
        return true;
    }
}
