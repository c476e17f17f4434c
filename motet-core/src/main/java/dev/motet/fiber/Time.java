package dev.motet.fiber;

import dev.motet.internal.Durations;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The static methods that do things later, repeatedly, or again after a failure. They are made for static import, and
 * use the same clock as {@link Fibers#sleep}. All but {@code after} work on plain threads too.
 *
 * @see Throttler
 * @see CoarseTimer
 */
public final class Time {
    private Time() {}

    /**
     * Spins a child that runs {@code body} once {@code delay} has passed since this call. To cancel that, terminate the
     * child.
     *
     * @throws IllegalStateException outside a fiber
     */
    public static <T extends @Nullable Object> Fiber<T> after(Duration delay, Block<T, ?> body) {
        return CoarseTimer.EXACT.after(delay, body);
    }

    /** Like {@link #after(Duration, Block)}, with no result. */
    public static Fiber<@Nullable Void> after(Duration delay, Action<?> body) {
        return after(delay, body.asBlock());
    }

    /**
     * Runs {@code action} in the caller at each multiple of {@code period} from now, until it throws or the caller is
     * cancelled. Lateness does not add up, and ticks that pass while the action runs are skipped, not made up for.
     *
     * @throws IllegalArgumentException unless {@code period} is above zero
     */
    public static <X extends Exception> void every(Duration period, Action<X> action) throws X {
        CoarseTimer.EXACT.every(period, action);
    }

    /**
     * Runs {@code block} in the caller until it returns, at most {@code attempts} times, sleeping in between as {@code
     * backoff} says. The last attempt's exception is thrown as it is. An {@code Error} or an {@code
     * InterruptedException} is not retried, and nor is anything once the caller is cancelled.
     *
     * @throws IllegalArgumentException if {@code attempts} is below 1
     */
    public static <T extends @Nullable Object, X extends Exception> T retry(
            int attempts, Backoff backoff, Block<T, X> block) throws X {
        return retry(attempts, backoff, _ -> true, block);
    }

    /** Like {@link #retry(int, Backoff, Block)}, with no result. */
    public static <X extends Exception> void retry(int attempts, Backoff backoff, Action<X> action) throws X {
        retry(attempts, backoff, action.asBlock());
    }

    /** Like {@link #retry(int, Backoff, Block)}, but an exception that {@code worthRetrying} rejects is thrown at once. */
    public static <T extends @Nullable Object, X extends Exception> T retry(
            int attempts, Backoff backoff, Predicate<? super Exception> worthRetrying, Block<T, X> block) throws X {
        if (attempts < 1) {
            throw new IllegalArgumentException(
                    attempts + " attempts would never run the block. Pass 1 or more: the first attempt counts.");
        }
        Objects.requireNonNull(backoff, "backoff");
        for (int attempt = 1; ; attempt++) {
            try {
                return block.run();
            } catch (Exception e) {
                if (attempt == attempts || e instanceof InterruptedException || !worthRetrying.test(e)) {
                    throw e;
                }
            }
            Fibers.sleep(backoff.delay(attempt));
        }
    }

    /** Like {@link #retry(int, Backoff, Predicate, Block)}, with no result. */
    public static <X extends Exception> void retry(
            int attempts, Backoff backoff, Predicate<? super Exception> worthRetrying, Action<X> action) throws X {
        retry(attempts, backoff, worthRetrying, action.asBlock());
    }

    /** The nanoseconds of {@code duration}, which must be above zero. {@code what} names it in the error. */
    static long positiveNanos(Duration duration, String what) {
        long nanos = Durations.nanos(duration);
        if (nanos == 0) {
            throw new IllegalArgumentException("The " + what + " is zero. Pass a duration above zero.");
        }
        return nanos;
    }
}
