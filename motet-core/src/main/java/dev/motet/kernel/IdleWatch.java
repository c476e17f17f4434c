package dev.motet.kernel;

import org.jspecify.annotations.Nullable;

/**
 * A loop's idle hook: it wakes one fiber each time the loop runs out of work. That way the hook's action runs in a
 * fiber, and the carrier calls no user code. Only the loop touches this.
 */
public final class IdleWatch {
    private final Scheduler scheduler;

    /** The strand that was the last to call {@link #serve}. */
    private @Nullable Strand server;

    private @Nullable Wait<@Nullable Void> waiter;

    /**
     * The loop's count of turns when that wait began. The hook's own turns do not count as work, or the loop would
     * never sleep.
     */
    private long turnsBefore;

    IdleWatch(Scheduler scheduler) {
        this.scheduler = scheduler;
    }

    /** Runs {@code action} in the calling fiber each time the loop goes idle, until another fiber takes its place. */
    public void serve(Runnable action) {
        Strand caller = Strand.current();
        server = caller;
        if (waiter != null) {
            waiter.wake(null);
        }
        turnsBefore = -1;
        try {
            while (server == caller) {
                Wait<@Nullable Void> idle = new Wait<>("its loop to be idle", caller);
                waiter = idle;
                idle.await();
                if (server == caller) {
                    action.run();
                    turnsBefore = scheduler.turns();
                }
            }
        } finally {
            if (server == caller) {
                server = null;
                waiter = null;
            }
        }
    }

    /**
     * Wakes the hook's fiber if the loop has done work since it last ran, and returns whether it did. The carrier calls
     * this when it has nothing to run.
     */
    boolean fire() {
        return waiter != null && scheduler.turns() != turnsBefore && waiter.wake(null);
    }
}
