package dev.motet.fiber;

import dev.motet.internal.Durations;
import dev.motet.internal.Fields;
import dev.motet.internal.Probes;
import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One wait of one fiber or thread: the single way to park and wake, on which channels, locks and sockets are built.
 * Unlike {@code LockSupport.park} it never wakes spuriously, and it settles the race between a wake-up and a
 * cancellation: exactly one of them wins, and each side learns which.
 *
 * <p>To build a primitive: call {@link Fibers#checkpoint}; if the operation is not ready, make a waiter, put it where
 * the other side will find it, and {@link #await}. The other side calls {@link #wake}. If that returns true, the wait is
 * certain to return the value, so ownership of an item or a permit may pass with it. If false, it tries the next
 * waiter. When {@code await} throws, take the waiter out of wherever you put it.
 *
 * @param <T> what the wait returns
 */
public sealed class Waiter<T extends @Nullable Object> {
    private static final VarHandle STATE = Fields.handle(MethodHandles.lookup(), "state", Object.class);
    private static final Object PENDING = new Object();
    private static final Object ABORTED = new Object();

    final Strand strand;

    /** A string, or the coroutine that is being waited for. */
    private final Object reason;

    /** PENDING -> ABORTED, or PENDING -> the value. Changes once, by compare-and-set. */
    private volatile @Nullable Object state;

    /**
     * Makes a wait for the calling fiber or thread.
     *
     * @param reason what it waits for, as shown in diagnostics: "a channel receive"
     */
    public Waiter(String reason) {
        this(reason, Strand.current());
    }

    Waiter(Object reason, Strand strand) {
        this.reason = reason;
        this.strand = strand;
        STATE.set(this, PENDING);
    }

    /** See {@link dev.motet.internal.IoSeam#waiter}. */
    static <T extends @Nullable Object> Waiter<T> forIo(String reason) {
        return new ForIo<>(reason);
    }

    /** A class and not a flag, which would make every waiter a third larger. */
    private static final class ForIo<T extends @Nullable Object> extends Waiter<T> {
        ForIo(String reason) {
            super(reason);
        }

        @Override
        public T await() {
            Loop loop = strand.loop;
            if (loop != null) {
                loop.scheduler.ioBegun.add(loop.scheduler, 1);
            }
            if (Probes.isOn()) {
                Hooks.io(this, false);
            }
            try {
                return super.await();
            } finally {
                if (Probes.isOn()) {
                    Hooks.io(this, true);
                }
                if (loop != null) {
                    loop.scheduler.ioEnded.add(loop.scheduler, 1);
                }
            }
        }
    }

    /**
     * Waits to be woken, and returns the value. A waiter that is already woken returns at once, even in a cancelled
     * scope. Only the fiber or thread that made the waiter may call this.
     *
     * @throws Cancelled if cancellation came first
     * @throws java.util.concurrent.CancellationException on a plain thread, if an interrupt came first; the interrupt
     *     flag stays set
     */
    @SuppressWarnings({"unchecked", "NullAway"}) // the state is a T, which may be null
    public T await() {
        if (strand.thread() != Thread.currentThread()) {
            throw new IllegalStateException("This Waiter belongs to " + strand.thread() + ", but "
                    + Thread.currentThread() + " awaits it. Make the Waiter in the fiber that will wait.");
        }
        boolean owesInterrupt = false;
        strand.beginWait(this);
        while (state == PENDING) {
            if (strand.needsAttention()) {
                owesInterrupt |= OutOfLine.call(Strand::attend, strand, this);
                if (state != PENDING) {
                    break;
                }
            }
            if (Probes.isOn()) {
                Hooks.park(this);
            } else {
                LockSupport.park(this);
            }
            strand.parked();
        }
        strand.endWait();
        if (owesInterrupt) {
            Thread.currentThread().interrupt();
        }
        if (state == ABORTED) {
            throw Throwables.rethrow(OutOfLine.call((waiting, aborted) -> waiting.signal(), strand, this));
        }
        return (T) state;
    }

    /** Like {@link #await()}, but wakes itself with {@code onTimeout} if nothing else has after {@code timeout}. */
    public T await(Duration timeout, T onTimeout) {
        return awaitUntil(strand.timekeeper().now() + Durations.nanos(timeout), onTimeout);
    }

    T awaitUntil(long deadline, T onTimeout) {
        Scheduler timekeeper = strand.timekeeper();
        Timer timer = new Timer() {
            @Override
            void expire() {
                wake(onTimeout);
            }

            @Override
            Object subject() {
                return Waiter.this;
            }
        };
        timer.deadline = deadline;
        OutOfLine.run((keeper, unarmed) -> keeper.arm(unarmed, unarmed.deadline), timekeeper, timer);
        try {
            return await();
        } finally {
            OutOfLine.run(Scheduler::disarm, timekeeper, timer);
        }
    }

    /**
     * Ends the wait with {@code value}, from any thread. Never waits and never switches.
     *
     * @return false, having done nothing, if the wait was already woken or cancelled
     */
    public boolean wake(T value) {
        if (!claim(value)) {
            return false;
        }
        release();
        return true;
    }

    /**
     * The first half of {@link #wake}: decides the outcome. For callers that hold a lock and would make the system call
     * that waking can take after they let go of it. If this returns true, {@link #release} must follow.
     */
    public boolean claim(T value) {
        return STATE.compareAndSet(this, PENDING, value);
    }

    /** The second half of {@link #wake}: lets the waiting fiber run. */
    public void release() {
        if (Probes.isOn()) {
            Hooks.woken(this);
        }
        LockSupport.unpark(strand.thread());
    }

    /** Whether the wait has been neither woken nor cancelled. */
    public boolean isPending() {
        return state == PENDING;
    }

    boolean abort() {
        return STATE.compareAndSet(this, PENDING, ABORTED);
    }

    boolean isAborted() {
        return state == ABORTED;
    }

    boolean isForIo() {
        return this instanceof ForIo;
    }

    @Nullable
    CoroutineStrand coroutine() {
        return reason instanceof CoroutineStrand coroutine ? coroutine : null;
    }

    /** The reason given to the constructor. */
    @Override
    public String toString() {
        return reason instanceof String text ? text : "a coroutine to yield";
    }
}
