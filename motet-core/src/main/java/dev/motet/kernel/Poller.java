package dev.motet.kernel;

/**
 * A source of outside events that a loop waits in when it has nothing to run. This is how {@code motet-io} joins a
 * loop.
 *
 * <p>{@link #poll} and {@link #close} are called on one virtual thread of the loop, which takes turns with the fibers.
 * They run at the same time as a fiber only where a server polls for a loop that has stalled. They may take locks and
 * log: while they wait for a lock, fibers and timers go on.
 *
 * @see Scheduler#poller
 */
public interface Poller {
    /** Handles the events that are ready. If there are none, waits for one for up to {@code nanos}, which may be 0. */
    void poll(long nanos);

    /** Makes the poll in progress, or else the next one, return at once. Called from any thread; must not wait. */
    void wakeUp();

    /**
     * Runs {@code life} inside any per-thread set-up that the poller needs. {@code life} makes all the calls to
     * {@link #poll} and {@link #close}.
     */
    default void host(Runnable life) {
        life.run();
    }

    /**
     * Whether only one OS thread may poll, as with io_uring. While a pinned fiber holds that thread and the loop runs on
     * a spare, such a poller is not polled.
     */
    default boolean isTiedToThread() {
        return false;
    }

    /** Releases everything. Called once, after the loop's last fiber has ended. */
    void close();
}
