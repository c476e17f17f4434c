package dev.motet.fiber;

import dev.motet.internal.Poller;
import java.lang.System.Logger.Level;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;

/**
 * The virtual thread that runs a loop's {@link Poller}. Were the carrier to poll, a lock that the poller needs (in an
 * allocator, in a logger) and that a suspended fiber holds would hang the loop. This thread just unmounts.
 *
 * <p>Between polls it <i>rests</i>: it has yielded, but stays out of the run queue until the scheduler calls for it.
 * If it blocks in the middle of a poll, it comes back through the run queue like any strand.
 */
final class PollerStrand extends Strand {
    final Poller poller;
    private final Scheduler home;

    /** Set by this thread just before the yield that begins a rest. */
    private boolean yielding;

    private volatile boolean resting = true;
    private volatile boolean closed;

    // Written by the scheduler while this thread rests.
    private long nanos;
    private boolean closing;

    PollerStrand(Loop loop, Poller poller) {
        super(loop, null);
        this.poller = poller;
        this.home = loop.scheduler;
        prepare(() -> poller.host(this::pollUntilClosed));
        thread.setName(loop + "-poller");
    }

    boolean isResting() {
        return resting;
    }

    boolean isClosed() {
        return closed;
    }

    /** Ends a rest. The scheduler then runs this strand, for one poll or to close the poller. */
    void call(long nanos, boolean closing) {
        this.nanos = nanos;
        this.closing = closing;
        resting = false;
    }

    @Override
    void becameRunnable() {
        if (yielding) {
            yielding = false;
            resting = true;
            home.wake();
        } else {
            super.becameRunnable();
        }
    }

    private void pollUntilClosed() {
        while (!closing) {
            try {
                poller.poll(nanos);
            } catch (Throwable e) {
                Loop.LOG.log(Level.ERROR, "Polling for IO failed on " + loop, e);
                LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(100)); // it may well fail again
            }
            yielding = true;
            Thread.yield();
        }
        try {
            poller.close();
        } finally {
            closed = true;
        }
    }
}
