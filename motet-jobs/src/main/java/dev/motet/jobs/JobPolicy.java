package dev.motet.jobs;

import static dev.motet.internal.Positive.positive;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;

import dev.motet.fiber.Backoff;
import java.time.Duration;
import java.util.Objects;

/** The settings for running the jobs of one type: their queue, attempts, back-off and timeout. Immutable. */
public final class JobPolicy {
    private static final JobPolicy DEFAULTS = new JobPolicy(
            JobQueue.named("default"),
            20,
            Backoff.exponential(ofSeconds(1), ofHours(1)).jitter(0.5),
            ofHours(1));

    final JobQueue queue;
    final int attempts;
    final Backoff backoff;
    final Duration timeout;

    private JobPolicy(JobQueue queue, int attempts, Backoff backoff, Duration timeout) {
        this.queue = queue;
        this.attempts = attempts;
        this.backoff = backoff;
        this.timeout = timeout;
    }

    /** The queue {@code default}, 20 attempts, a back-off that doubles from a second to an hour, and a timeout of an hour. */
    public static JobPolicy defaults() {
        return DEFAULTS;
    }

    /** A copy with another queue. */
    public JobPolicy queue(JobQueue queue) {
        return new JobPolicy(Objects.requireNonNull(queue, "queue"), attempts, backoff, timeout);
    }

    /**
     * A copy with another number of failed attempts after which a job is dead. The count starts anew at each durable
     * wait.
     */
    public JobPolicy attempts(int count) {
        return new JobPolicy(queue, positive(count, "attempts"), backoff, timeout);
    }

    /** A copy with another delay after each failed attempt. */
    public JobPolicy backoff(Backoff backoff) {
        return new JobPolicy(queue, attempts, Objects.requireNonNull(backoff, "backoff"), timeout);
    }

    /** A copy with another time after which an attempt is cancelled, and has failed. Durable waits do not count. */
    public JobPolicy timeout(Duration limit) {
        return new JobPolicy(queue, attempts, backoff, positive(limit, "timeout"));
    }
}
