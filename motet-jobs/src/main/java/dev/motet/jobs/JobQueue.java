package dev.motet.jobs;

import static dev.motet.internal.Positive.positive;

import java.time.Duration;

/**
 * A group of job types with one priority and one set of limits. The limits hold for all the workers of a store together, so give
 * each of them the same. Immutable.
 */
public final class JobQueue {
    static final int UNLIMITED = Integer.MAX_VALUE;

    final String name;
    final int priority;
    final int concurrency;

    /** The least time from one start to the next; zero for none. */
    final Duration interval;

    private JobQueue(String name, int priority, int concurrency, Duration interval) {
        this.name = name;
        this.priority = priority;
        this.concurrency = concurrency;
        this.interval = interval;
    }

    /** A queue with priority 0 and no limits. */
    public static JobQueue named(String name) {
        return new JobQueue(Names.identifier(name, "queue"), 0, UNLIMITED, Duration.ZERO);
    }

    /** A copy with another priority. A worker takes a due job of a higher priority before any of a lower. */
    public JobQueue priority(int priority) {
        return new JobQueue(name, priority, concurrency, interval);
    }

    /** A copy with at most {@code jobs} running at once. */
    public JobQueue concurrency(int jobs) {
        return new JobQueue(name, priority, positive(jobs, "concurrency"), interval);
    }

    /**
     * A copy with at most {@code starts} in each {@code period}, evenly spaced. A retry, or going on after a wait, is a
     * start.
     */
    public JobQueue rate(int starts, Duration period) {
        long nanos = Math.ceilDiv(positive(period, "period").toNanos(), positive(starts, "rate"));
        return new JobQueue(name, priority, concurrency, Duration.ofNanos(nanos));
    }

    boolean isLimited() {
        return concurrency != UNLIMITED || interval.isPositive();
    }

    boolean agreesWith(JobQueue other) {
        return priority == other.priority && concurrency == other.concurrency && interval.equals(other.interval);
    }
}
