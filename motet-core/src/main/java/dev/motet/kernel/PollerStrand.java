package dev.motet.kernel;

import dev.motet.internal.Fields;
import java.lang.System.Logger.Level;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The virtual thread that runs a loop's {@link Poller}. The carrier cannot poll by itself: a suspended fiber may hold a
 * lock that the poller needs, as in an allocator or a logger, and the loop would hang. This thread just unmounts until
 * the lock is free.
 *
 * <p>Between polls it <i>rests</i>: it has yielded, but stays out of the run queue until the scheduler calls for it.
 * If it blocks in the middle of a poll, it comes back through the run queue like any strand.
 *
 * <p>While a fiber holds the carrier, another thread may {@linkplain #pollOnCaller poll in its place}. Whoever ends a rest
 * by {@link #claim} has the poller until it rests again.
 */
public final class PollerStrand extends Strand {
    private static final VarHandle RESTING = Fields.handle(MethodHandles.lookup(), "resting", boolean.class);

    public final Poller poller;
    private final Scheduler home;

    /** Set by this thread just before the yield that begins a rest. */
    private boolean yielding;

    private volatile boolean resting = true;
    private volatile boolean closed;

    /** The thread that is polling in the carrier's place. */
    private volatile @Nullable Thread standby;
    /** Whether this thread blocked in the middle of the standby's poll, and can now go on. */
    private volatile boolean unblocked;

    // Written by whoever has claimed the poller.
    private long nanos;
    private boolean closing;

    PollerStrand(Scheduler loop, Poller poller) {
        super(loop);
        this.poller = poller;
        this.home = loop;
        prepare(this::run);
        thread.setName(loop + "-poller");
    }

    public boolean isResting() {
        return resting;
    }

    public boolean isClosed() {
        return closed;
    }

    /** Ends a rest. The scheduler then runs this strand, for one poll or to close the poller. */
    public void call(long nanos, boolean closing) {
        this.nanos = nanos;
        this.closing = closing;
        resting = false;
    }

    /**
     * Tries to end a rest, which only one caller can do. If this returns true, the caller must {@link #call} and run
     * this strand.
     */
    boolean claim() {
        return RESTING.compareAndSet(this, true, false);
    }

    boolean isOnStandby() {
        return standby != null;
    }

    /** Runs one poll on the calling platform thread. False, having done nothing, unless the poller was resting. */
    boolean pollOnCaller(long limitNanos) {
        if (!claim()) {
            return false;
        }
        standby = Thread.currentThread();
        call(limitNanos, false);
        step();
        while (standby != null && !home.hasEnded()) {
            if (unblocked) {
                unblocked = false;
                step();
            } else {
                LockSupport.parkNanos(limitNanos);
            }
        }
        return true;
    }

    @Override
    void becameRunnable() {
        Thread borrower = standby;
        if (yielding) {
            yielding = false;
            if (borrower != null) {
                standby = null;
            }
            resting = true;
            home.wake();
        } else if (borrower != null) {
            unblocked = true;
            LockSupport.unpark(borrower);
        } else {
            super.becameRunnable();
        }
    }

    /**
     * The body of this thread. If the poller fails for good, so does the loop, which would otherwise stay up and yet
     * see no IO.
     */
    private void run() {
        try {
            poller.host(this::pollUntilClosed);
        } catch (Throwable e) {
            if (closed) {
                KernelLog.log(Level.ERROR, "The poller did not close cleanly on ", home, e);
            } else {
                home.fail(e);
            }
        }
    }

    private void pollUntilClosed() {
        long shortOfMemorySince = 0;
        while (!closing) {
            try {
                poller.poll(nanos);
                shortOfMemorySince = 0;
            } catch (OutOfMemoryError e) {
                shortOfMemorySince = MemoryReserve.beforeRetry(e, shortOfMemorySince);
                KernelLog.log(Level.ERROR, "Polling for IO ran out of memory on ", home, e);
            } catch (Throwable e) {
                Scheduler.failIfDamaged(e);
                KernelLog.log(Level.ERROR, "Polling for IO failed on ", home, e);
                LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(100)); // it may well fail again
            }
            rest();
        }
        try {
            poller.close();
        } finally {
            closed = true;
        }
    }

    /** Yields until the next poll. A yield needs memory for the stack, so this retries if there is none. */
    private void rest() {
        for (long since = 0; ; ) {
            yielding = true;
            try {
                Thread.yield();
                return;
            } catch (OutOfMemoryError e) {
                yielding = false;
                since = MemoryReserve.beforeRetry(e, since);
            }
        }
    }
}
