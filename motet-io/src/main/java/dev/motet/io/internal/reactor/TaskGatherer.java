package dev.motet.io.internal.reactor;

import java.util.Queue;

/**
 * A helper that lets tasks accumulate between the polls of a reactor with a thread of its own. Only that thread uses
 * it.
 *
 * <p>Where no core is free, the operating system gives a thread that is woken the core of one that is working, so each
 * task or packet costs two switches. When polls end in quick succession, the reactor therefore yields its core. If that
 * brings too few tasks for the time that it took, some other work got the core, and the reactor stops yielding for a
 * while.
 */
final class TaskGatherer {
    private static final long QUICK_NANOS = 200_000;

    /** So at most about a tenth of the time is given away in vain. */
    private static final int REST_FACTOR = 10;

    private static final long LONGEST_REST_NANOS = 100_000_000;

    private final Queue<Runnable> tasks;
    private long last = System.nanoTime();
    private long restsUntil = last;

    TaskGatherer(Queue<Runnable> tasks) {
        this.tasks = tasks;
    }

    void gather() {
        long now = System.nanoTime();
        boolean worthTrying = now - last < QUICK_NANOS && now - restsUntil >= 0;
        last = now;
        if (worthTrying) {
            Thread.yield();
            last = System.nanoTime();
            if (last - now > QUICK_NANOS * (1 + tasks.size())) {
                restsUntil = last + Math.min(REST_FACTOR * (last - now), LONGEST_REST_NANOS);
            }
        }
    }
}
