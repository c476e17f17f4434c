package dev.motet.jobs;

import dev.motet.internal.Durations;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** The options for enqueuing a job: when it is to run, and whether it is unique. Immutable. */
public final class JobOptions {
    private static final JobOptions NOW = new JobOptions(Instant.EPOCH, Duration.ZERO, null);
    private static final Instant LATEST = Instant.parse("9999-01-01T00:00:00Z");

    private final Instant earliest;
    private final Duration delay;
    final @Nullable String uniqueKey;

    private JobOptions(Instant earliest, Duration delay, @Nullable String uniqueKey) {
        this.earliest = earliest;
        this.delay = delay;
        this.uniqueKey = uniqueKey;
    }

    /** Runs the job as soon as a worker is free. */
    public static JobOptions now() {
        return NOW;
    }

    /** Runs the job once {@code delay} has passed. */
    public static JobOptions after(Duration delay) {
        return new JobOptions(Instant.EPOCH, Duration.ofNanos(Durations.nanos(delay)), null);
    }

    /** Runs the job at {@code time} by the store's clock, or now if that has passed. */
    public static JobOptions at(Instant time) {
        if (time.isAfter(LATEST)) {
            throw new IllegalArgumentException(
                    "A job cannot wait until " + time + ". Give a time before the year 9999.");
        }
        return new JobOptions(time, Duration.ZERO, null);
    }

    /**
     * A copy with a unique key. The job is not enqueued if one of the same type and key has not yet succeeded, died or
     * been cancelled.
     */
    public JobOptions unique(String key) {
        return new JobOptions(earliest, delay, Names.label(key, "unique key"));
    }

    Instant due(Instant now) {
        return earliest.isAfter(now) ? earliest : now.plus(delay);
    }
}
