package dev.motet.kernel;

import dev.motet.internal.Classes;
import dev.motet.internal.Durations;
import dev.motet.internal.Fields;
import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One wait of one strand. All of Motet parks and wakes strands through this class. One compare-and-set settles the race
 * between a wake-up and a cancellation, and each side learns who won. The public {@code Waiter} wraps one, and
 * documents how to use it.
 *
 * @param <T> what the wait returns
 */
public sealed class Wait<T extends @Nullable Object> {
    private static final VarHandle STATE = Fields.handle(MethodHandles.lookup(), "state", Object.class);
    private static final Object PENDING = new Object();
    private static final Object ABORTED = new Object();

    static {
        Classes.initialise(ForIo.class, On.class, CoarseClock.class);
        linkAhead();
    }

    /**
     * Uses the {@code VarHandle} once in advance. Its first use at each place allocates, and a wait must be able to end
     * in a full heap.
     */
    @SuppressWarnings("NullAway") // this wait is never awaited
    private static void linkAhead() {
        new Wait<Boolean>(PENDING, null).end(true);
    }

    /** The reason of a wait for a future, which a thread that is none of Motet's may be about to complete. */
    public static final String FOR_A_FUTURE = "a future to complete";

    public final Strand strand;

    /** A string, or the coroutine that is being waited for. */
    private final Object reason;

    /** PENDING at first. It changes once, by compare-and-set, to ABORTED or to the value that the wait returns. */
    private volatile @Nullable Object state;

    /** A wait of the caller's. {@code reason} says what it waits for, as diagnostics show it. */
    public Wait(String reason) {
        this(reason, Strand.current());
    }

    /** For a caller that has its own strand at hand. */
    public Wait(Object reason, Strand strand) {
        this.reason = reason;
        this.strand = strand;
        STATE.set(this, PENDING);
    }

    /**
     * A wait that a dump can follow to its {@code subject}: a {@link WaitTarget}, a fiber, a list of fibers, a
     * nursery, or a supplier of a name.
     */
    public static <T extends @Nullable Object> Wait<T> on(Object subject, String reason, Strand caller) {
        return new On<>(subject, reason, caller);
    }

    private static final class On<T extends @Nullable Object> extends Wait<T> {
        private final Object subject;

        On(Object subject, String reason, Strand caller) {
            super(reason, caller);
            this.subject = subject;
        }
    }

    public final @Nullable Object subject() {
        return this instanceof On<T> on ? on.subject : null;
    }

    /** A wait that traces and loop statistics count as IO. */
    public static <T extends @Nullable Object> Wait<T> forIo(String reason) {
        return new ForIo<>(reason);
    }

    /** A wait for IO. It is a subclass because a flag would make every wait a third larger. */
    private static final class ForIo<T extends @Nullable Object> extends Wait<T> {
        ForIo(String reason) {
            super(reason);
        }

        @Override
        public T await() {
            Scheduler scheduler = strand.scheduler;
            if (scheduler != null) {
                scheduler.ioBegun.add(scheduler, 1);
            }
            if (Hooks.isOn()) {
                Hooks.emit(Tracer::ioBegins, this);
            }
            try {
                return super.await();
            } finally {
                if (Hooks.isOn()) {
                    Hooks.emit(Tracer::ioEnded, this);
                }
                if (scheduler != null) {
                    scheduler.ioEnded.add(scheduler, 1);
                }
            }
        }
    }

    /** Waits to be woken, and returns the value. A wait that is already woken returns even in a cancelled scope. */
    @SuppressWarnings({"unchecked", "NullAway"}) // the state is a T, which may be null
    public T await() {
        if (strand.thread() != Thread.currentThread()) {
            throw new IllegalStateException("This Waiter belongs to " + strand.thread() + ", but "
                    + Thread.currentThread() + " awaits it. Make the Waiter in the fiber that will wait.");
        }
        boolean owesInterrupt = false;
        if (strand.scheduler == null) {
            strand.waitingSince = CoarseClock.read();
        }
        strand.beginWait(this);
        while (state == PENDING) {
            if (strand.needsAttention()) {
                owesInterrupt |= OutOfLine.call(Strand::prepareToPark, strand, this);
                if (state != PENDING) {
                    break;
                }
            }
            if (Hooks.isOn()) {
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
    public final T await(Duration timeout, T onTimeout) {
        return awaitUntil(strand.timekeeper().now() + Durations.nanos(timeout), onTimeout);
    }

    public final T awaitUntil(long deadline, T onTimeout) {
        Scheduler timekeeper = strand.timekeeper();
        Timer timer = new Timer() {
            @Override
            public void expire() {
                wake(onTimeout);
            }

            @Override
            public Object subject() {
                return Wait.this;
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

    /** Ends the wait with {@code value}, from any thread. False, having done nothing, if it had ended already. */
    public final boolean wake(T value) {
        if (!claim(value)) {
            return false;
        }
        release();
        return true;
    }

    /** The first half of {@link #wake}, which a holder of a guard may call. If it returns true, the second must follow. */
    public final boolean claim(T value) {
        return end(value);
    }

    /** The second half of {@link #wake}: lets the waiting strand run. */
    public final void release() {
        try {
            if (Hooks.isOn()) {
                Hooks.emit(Tracer::woken, this);
            }
        } finally {
            LockSupport.unpark(strand.thread());
        }
    }

    public final boolean isPending() {
        return state == PENDING;
    }

    final boolean abort() {
        return end(ABORTED);
    }

    private boolean end(@Nullable Object how) {
        return STATE.compareAndSet(this, PENDING, how);
    }

    public final boolean isAborted() {
        return state == ABORTED;
    }

    public final boolean isForIo() {
        return this instanceof ForIo;
    }

    public final @Nullable CoroutineStrand coroutine() {
        return reason instanceof CoroutineStrand coroutine ? coroutine : null;
    }

    @Override
    public final String toString() {
        return reason instanceof String text ? text : "a coroutine to yield";
    }
}
