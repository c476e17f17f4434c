package dev.motet.fiber;

import dev.motet.internal.Classes;
import dev.motet.internal.Durations;
import dev.motet.internal.Guard;
import dev.motet.internal.Throwables;
import dev.motet.kernel.CancelCause;
import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Scope;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Timer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/**
 * A timeout as an object: it runs a block that can be cancelled by hand, and whose deadline can be read and moved while
 * it runs.
 *
 * {@snippet :
 * CancelScope idle = CancelScope.after(ofSeconds(10));
 * boolean finished = idle.run(() -> {
 *     for (String line; (line = client.readLine()) != null; idle.reset()) client.write(line + "\n");
 * });
 * }
 *
 * <p>A scope runs one block, once, in the caller. Fibers spun in the block do not belong to it. The other methods are
 * safe from any thread, before, during and after the block; none waits. Once cancelled, a scope stays cancelled.
 */
public final class CancelScope {
    static {
        Classes.initialise(CancelCause.class);
    }

    private static final long UNLIMITED = -1;
    private static final Object EXPIRED = new Object();

    /** The lock for every other field. It is taken before the timer wheel's guard. */
    private final Guard guard = new Guard();

    private final Timer timer = new Timer() {
        @Override
        public void expire() {
            cancel(CancelCause.DEADLINE, true);
        }

        @Override
        public @Nullable Object subject() {
            guard.lock();
            Scope running = scope;
            guard.unlock();
            return running;
        }
    };

    private final CoarseTimer ticks;
    private long limit;
    private boolean used;
    /** Null until it is cancelled; then set for good. */
    private volatile @Nullable CancelCause cause;

    /**
     * What an ordinary blocking call threw when the cancellation cut it short, if that is how the block was unwound.
     */
    private @Nullable Throwable blockingCallError;

    // Both are set while the block runs.
    private @Nullable Scope scope;
    private @Nullable Scheduler timekeeper;

    CancelScope(long limit, CoarseTimer ticks) {
        this.ticks = ticks;
        this.limit = limit;
    }

    /** A scope with no deadline. */
    public static CancelScope create() {
        return new CancelScope(UNLIMITED, CoarseTimer.EXACT);
    }

    /** A scope that is cancelled when {@code limit} has passed since its block began. */
    public static CancelScope after(Duration limit) {
        return new CancelScope(Durations.nanos(limit), CoarseTimer.EXACT);
    }

    /**
     * Runs {@code block} and returns its value, or {@code fallback} if this scope's cancellation unwound it. A block
     * that finishes returns its own value even if the scope has been cancelled.
     */
    public <T extends @Nullable Object, X extends Exception> T run(T fallback, Block<? extends T, X> block) throws X {
        Scope entered = enter();
        T value;
        try {
            value = block.run();
        } catch (Throwable e) {
            exit();
            Throwable error = entered.leave(e);
            if (entered.absorbs(error)) {
                blockingCallError = error.getCause();
                return fallback;
            }
            throw Throwables.rethrow(error);
        }
        exit();
        entered.leaveNormally();
        return value;
    }

    /** Runs {@code action}, and returns true if it finished or false if this scope's cancellation unwound it. */
    public <X extends Exception> boolean run(Action<X> action) throws X {
        return run(false, () -> {
            action.run();
            return true;
        });
    }

    /**
     * Like {@link #run(Object, Block)}, but throws if this scope's cancellation unwound the block. Whichever came
     * first, the deadline or {@link #cancel}, decides what is thrown. If the block was in an ordinary blocking call,
     * what that call threw is the cause.
     *
     * @throws TimedOutException if the deadline unwound the block
     * @throws CancellationException if {@link #cancel} did
     */
    @SuppressWarnings({"unchecked", "NullAway"}) // anything but EXPIRED came from the block
    public <T extends @Nullable Object, X extends Exception> T runOrThrow(Block<T, X> block) throws X {
        Object value = run(EXPIRED, block);
        if (value != EXPIRED) {
            return (T) value;
        }
        guard.lock();
        long last = limit;
        guard.unlock();
        RuntimeException unwound = cause == CancelCause.DEADLINE
                ? new TimedOutException(Duration.ofNanos(last))
                : new CancellationException("The scope was cancelled");
        if (blockingCallError != null) {
            unwound.initCause(blockingCallError);
        }
        throw unwound;
    }

    /** Like {@link #runOrThrow(Block)}, with no result. */
    public <X extends Exception> void runOrThrow(Action<X> action) throws X {
        runOrThrow(action.asBlock());
    }

    private Scope enter() {
        Strand strand = Strand.current();
        Scheduler clock = strand.timekeeper();
        Scope entered = Scope.enterLimit(strand);
        guard.lock();
        if (used) {
            guard.unlock();
            entered.leaveNormally();
            throw new IllegalStateException("This CancelScope has already run a block. Make a new one for each block.");
        }
        used = true;
        scope = entered;
        timekeeper = clock;
        boolean due = cause != null || !arm();
        guard.unlock();
        if (due) {
            cancel(CancelCause.DEADLINE, false); // or with the cause that there is already
        }
        return entered;
    }

    private void exit() {
        guard.lock();
        if (timekeeper != null && limit != UNLIMITED) {
            timekeeper.disarm(timer);
        }
        scope = null;
        timekeeper = null;
        guard.unlock();
    }

    /**
     * Sets the timer to the full limit from now, if the block is running. Returns false if the limit is zero, and so
     * has passed already.
     */
    private boolean arm() {
        if (timekeeper == null || limit == UNLIMITED) {
            return true;
        }
        if (limit == 0) {
            return false;
        }
        long next = ticks.roundUp(timekeeper.now() + limit);
        if (next != timer.deadline) {
            timekeeper.arm(timer, next);
        }
        return true;
    }

    /** Cancels the block; if it has not begun, its first wait will throw. */
    public void cancel() {
        cancel(CancelCause.CANCEL_CALL, false);
    }

    private void cancel(CancelCause why, boolean onCarrier) {
        guard.lock();
        Scope running = scope;
        CancelCause first = cause != null ? cause : isOverdue() ? CancelCause.DEADLINE : why;
        cause = first;
        guard.unlock();
        if (running != null) {
            running.cancel(first, onCarrier);
        }
    }

    /** Whether the deadline has passed although its timer has not fired, as when a computation holds the loop. */
    private boolean isOverdue() {
        return timekeeper != null && limit > 0 && timekeeper.now() > timer.deadline;
    }

    /** Whether the deadline has expired or {@link #cancel} was called. */
    public boolean isCancelled() {
        return cause != null;
    }

    /** Starts the full limit again from now, as an idle timeout does on each sign of life. */
    public void reset() {
        guard.lock();
        rearmAndUnlock();
    }

    /** Moves the deadline to {@code limit} from now, earlier or later, and makes that the limit for {@link #reset()}. */
    public void reset(Duration limit) {
        long nanos = Durations.nanos(limit);
        guard.lock();
        if (cause == null) {
            this.limit = nanos;
        }
        rearmAndUnlock();
    }

    private void rearmAndUnlock() {
        boolean due = cause == null && !arm();
        guard.unlock();
        if (due) {
            cancel(CancelCause.DEADLINE, false);
        }
    }

    /**
     * The time left: zero once cancelled, else empty if there is no deadline, and the whole limit while no block is
     * running.
     */
    public Optional<Duration> remaining() {
        guard.lock();
        try {
            if (cause != null) {
                return Optional.of(Duration.ZERO);
            }
            if (limit == UNLIMITED) {
                return Optional.empty();
            }
            return Optional.of(
                    Duration.ofNanos(timekeeper == null ? limit : Math.max(0, timer.deadline - timekeeper.now())));
        } finally {
            guard.unlock();
        }
    }
}
