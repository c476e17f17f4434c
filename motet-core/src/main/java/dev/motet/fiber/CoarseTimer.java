package dev.motet.fiber;

import dev.motet.internal.Durations;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Wait;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A timer that counts in whole ticks, for programs with very many timeouts. Each deadline is put off to the next
 * multiple of the resolution, so that ten thousand timeouts wake their loop once a tick, and a
 * {@link CancelScope#reset} within the same tick moves no timer. Expiry is never early, and less than one tick later
 * than it would have been.
 *
 * <p>It is immutable, and safe to share between loops and threads. Nothing ticks while nothing is due, so there is
 * nothing to close.
 */
public final class CoarseTimer {
    static final CoarseTimer EXACT = new CoarseTimer(1);

    private final long resolution;

    private CoarseTimer(long resolution) {
        this.resolution = resolution;
    }

    /**
     * A timer whose ticks are {@code resolution} apart.
     *
     * @throws IllegalArgumentException unless {@code resolution} is above zero
     */
    public static CoarseTimer withResolution(Duration resolution) {
        return new CoarseTimer(Time.positiveNanos(resolution, "resolution"));
    }

    /** Like {@link Fibers#sleep}, to the next tick. */
    public void sleep(Duration duration) {
        sleepUntil(Fibers.nanoTime() + Durations.nanos(duration));
    }

    /** Like {@link CancelScope#after}, with every deadline on a tick. */
    public CancelScope timeout(Duration limit) {
        return new CancelScope(Durations.nanos(limit), this);
    }

    /** Like {@link Time#after(Duration, Block)}, to the next tick. */
    public <T extends @Nullable Object> Fiber<T> after(Duration delay, Block<T, ?> body) {
        Objects.requireNonNull(body, "body");
        Strand.current().requireFiber("after");
        long due = Fibers.nanoTime() + Durations.nanos(delay);
        return Fibers.<T>spin(() -> {
            sleepUntil(due);
            return body.run();
        });
    }

    /** Like {@link #after(Duration, Block)}, with no result. */
    public Fiber<@Nullable Void> after(Duration delay, Action<?> body) {
        return after(delay, body.asBlock());
    }

    /** Like {@link Time#every}, with each run put off to the next tick. */
    public <X extends Exception> void every(Duration period, Action<X> action) throws X {
        long nanos = Time.positiveNanos(period, "period");
        long start = Fibers.nanoTime();
        for (long elapsed = 0; ; elapsed = Fibers.nanoTime() - start) {
            sleepUntil(start + (elapsed / nanos + 1) * nanos);
            action.run();
        }
    }

    void sleepUntil(long deadline) {
        new Wait<@Nullable Void>("a sleep to end").awaitUntil(roundUp(deadline), null);
    }

    long roundUp(long deadline) {
        return resolution == 1 ? deadline : Math.ceilDiv(deadline, resolution) * resolution;
    }
}
