package dev.motet.fiber;

import dev.motet.internal.Durations;
import dev.motet.kernel.Strand;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A rule for how long to wait after each of several failures in a row. It is immutable and safe to share, and no method
 * waits.
 *
 * {@snippet :
 * Backoff backoff = Backoff.exponential(ofMillis(100), ofSeconds(30)).jitter(0.5);
 * backoff.delay(3); // from 200 to 400 ms
 * }
 */
public final class Backoff {
    private final long first;
    private final long cap;
    private final double jitter;

    private Backoff(long first, long cap, double jitter) {
        this.first = first;
        this.cap = cap;
        this.jitter = jitter;
    }

    /** The same {@code delay} every time. */
    public static Backoff fixed(Duration delay) {
        long nanos = Durations.nanos(delay);
        return new Backoff(nanos, nanos, 0);
    }

    /**
     * A delay that starts at {@code first} and doubles each time, up to {@code cap}.
     *
     * @throws IllegalArgumentException unless {@code first} is above zero and at most {@code cap}
     */
    public static Backoff exponential(Duration first, Duration cap) {
        if (Durations.nanos(first) == 0 || first.compareTo(cap) > 0) {
            throw new IllegalArgumentException("A delay of " + first + " cannot double its way to " + cap
                    + ". Pass a first delay above zero and at most the cap, or use Backoff.fixed.");
        }
        return new Backoff(Durations.nanos(first), Durations.nanos(cap), 0);
    }

    /**
     * This back-off with each delay shortened by a random part of it, up to {@code fraction}, so that those who failed
     * together do not try again together. The cap still holds. In a simulation the seed decides the part.
     *
     * @throws IllegalArgumentException unless {@code fraction} is from 0 to 1
     */
    public Backoff jitter(double fraction) {
        if (!(fraction >= 0 && fraction <= 1)) {
            throw new IllegalArgumentException("The jitter " + fraction + " is no fraction of a delay. Pass from 0"
                    + " (none) to 1 (anything up to the whole delay).");
        }
        return new Backoff(first, cap, fraction);
    }

    /**
     * The time to wait after attempt number {@code attempt} has failed. The first attempt is number 1.
     *
     * @throws IllegalArgumentException if {@code attempt} is below 1
     */
    public Duration delay(int attempt) {
        if (attempt < 1) {
            throw new IllegalArgumentException("There is no attempt " + attempt + ". Count attempts from 1.");
        }
        int doublings = attempt - 1;
        long nanos = doublings < Long.numberOfLeadingZeros(first) ? Math.min(first << doublings, cap) : cap;
        if (jitter > 0) {
            nanos -= (long) (nanos * jitter * Strand.current().timekeeper().random());
        }
        return Duration.ofNanos(Math.max(0, nanos));
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof Backoff that
                && first == that.first
                && cap == that.cap
                && Double.compare(jitter, that.jitter) == 0;
    }

    @Override
    public int hashCode() {
        return Objects.hash(first, cap, jitter);
    }

    @Override
    public String toString() {
        return "Backoff[" + Duration.ofNanos(first) + (cap == first ? "" : " doubling to " + Duration.ofNanos(cap))
                + (jitter == 0 ? "" : ", jitter " + jitter) + "]";
    }
}
