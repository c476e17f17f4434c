package dev.motet.kernel;

import dev.motet.internal.Chain;
import dev.motet.internal.Classes;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One thread as the kernel sees it. A fiber has a strand for its body, each coroutine has its own, and so has each
 * plain thread that uses Motet. {@link #current} is the only way in which Motet asks who is running. Scopes, locks and
 * loans belong to a strand, and {@link CallChain} says on whose behalf it runs. The superclass holds all that concerns
 * cancellation.
 *
 * <p>On a loop, the strand is also its thread's scheduler: the JDK calls {@link #execute} when the thread can run.
 */
public abstract sealed class Strand extends CancellableThread implements Executor
        permits FiberStrand, CoroutineStrand, ThreadStrand, PollerStrand {
    /** The activity of a strand, as {@code Fiber.state} and fiber dumps report it. */
    public enum State {
        RUNNABLE,
        RUNNING,
        WAITING
    }

    /** How many operations that were ready a strand may do before it lets others run. */
    static final int READY_OPERATIONS_PER_TURN = 256;

    private static final ThreadLocal<Strand> OFF_LOOP = new ThreadLocal<>();

    static {
        Classes.initialise(
                Throwables.class,
                VirtualThreads.class,
                Wait.class,
                Chain.class,
                MemoryReserve.class,
                OutOfLine.class,
                CoarseClock.class,
                Driver.class);
        // The JDK retries a wake-up that ran out of memory. But it loses the wake-up if it must first load this class
        // in order to find the catch clause that retries.
        Classes.initialise(RejectedExecutionException.class);
    }

    /** The effect handlers in force. Only the effect package knows their type. Touched only by the thread itself. */
    public @Nullable Object handlers;

    /** Its loop. Null on the JDK's scheduler and on a plain thread. */
    public @Nullable Scheduler scheduler;

    /** The JDK's task that mounts this strand's thread. Null until the thread has been started. */
    private @Nullable Runnable continuation;

    /** The locks that it must give up when it ends. Null until it first holds one. Covered by the guard. */
    @Nullable
    Chain<Holding> holdings;

    // The budget counts down the ready operations left in this turn, and the slice is for startsNewSlice. Both are
    // touched only by this strand's thread, and between its turns by a simulation. Their narrow types save every fiber
    // 8 bytes.
    public short budget = READY_OPERATIONS_PER_TURN;
    private byte slice;

    /**
     * Whether it goes to the front of a real loop's run queue. Set before it starts, and afterwards only by the strand
     * itself.
     */
    public boolean jumpsQueue;

    /** The {@link CoarseClock} time at which its last turn ended; or off a loop, at which its last Motet wait began. */
    int waitingSince;

    Strand(@Nullable Scheduler scheduler) {
        this.scheduler = scheduler;
    }

    /**
     * The strand of the calling thread. A thread on a loop has its strand as its scheduler, and finds it with one field
     * read. That saves each fiber the 140 bytes of a thread-local map. Any other thread gets a strand at its first
     * call.
     */
    public static Strand current() {
        Thread thread = Thread.currentThread();
        // A virtual thread that a library starts from a fiber inherits the fiber's scheduler, hence the second test.
        if (VirtualThreads.schedulerOf(thread) instanceof Strand strand && strand.thread == thread) {
            return strand;
        }
        Strand strand = OFF_LOOP.get();
        if (strand == null) {
            strand = new ThreadStrand(null);
            strand.bind();
        }
        return strand;
    }

    private void bind() {
        thread = Thread.currentThread();
        OFF_LOOP.set(this);
    }

    /** Makes the thread that will run {@code task}. */
    final void prepare(Runnable task) {
        thread = scheduler != null
                ? scheduler.newThread(this, task)
                : VirtualThreads.create(() -> {
                    bind();
                    task.run();
                });
    }

    /**
     * Makes the thread runnable. On a loop the carrier starts it, because {@code Thread.start} takes a monitor in the
     * JDK's table of threads, and contention there would make {@code spin} a switch point.
     */
    void launch() {
        if (scheduler != null) {
            scheduler.submit(this);
        } else {
            thread.start();
        }
    }

    /** Runs the thread until it waits or ends. Called on a carrier. */
    public final void step() {
        if (continuation == null && !startThread()) {
            return;
        }
        if (Hooks.isOn()) {
            Hooks.emit(Tracer::turnBegins, this);
        }
        Objects.requireNonNull(continuation, VirtualThreads.UNEXPECTED_START).run();
        if (scheduler != null) {
            waitingSince = CoarseClock.latest;
        }
        if (Hooks.isOn()) {
            Hooks.emit(Tracer::turnEnded, this);
        }
    }

    /**
     * Starts the thread. That allocates, and a thread that has failed to start cannot be started again. A stand-in
     * thread then takes its place, only to fail the strand, and the fiber's id becomes the stand-in's. Returns false if
     * there is no memory for that either, and the strand has gone back in the queue.
     */
    private boolean startThread() {
        try {
            thread.start();
            return true;
        } catch (OutOfMemoryError | IllegalThreadStateException nowOrEarlier) {
            MemoryReserve.release();
            return startStandIn();
        }
    }

    private boolean startStandIn() {
        Scheduler loop = timekeeper();
        try {
            OutOfMemoryError error = new OutOfMemoryError("There was no memory left to start this fiber's thread");
            Thread standIn = VirtualThreads.create(this, failingToStart(error));
            standIn.setName(thread.getName());
            thread = standIn;
            standIn.start();
            loop.shortOfMemorySince = 0;
            return true;
        } catch (OutOfMemoryError e) {
            loop.shortOfMemorySince = MemoryReserve.beforeRetry(e, loop.shortOfMemorySince);
            becameRunnable();
            return false;
        }
    }

    /**
     * The task for a stand-in thread, which ends this strand with {@code error}. By default a strand cannot end in that
     * way, so this throws and the loop fails.
     */
    Runnable failingToStart(OutOfMemoryError error) {
        throw new IllegalStateException("There was no memory left to start " + thread, error);
    }

    @Override
    public final void execute(Runnable task) {
        if (task == continuation) {
            CoroutineStrand callee = yieldedTo();
            if (callee != null) {
                callee.turn.passOnCarrier();
            }
            if (!keepsOutOfQueue()) {
                queue();
            }
        } else if (continuation == null) {
            continuation = task; // from the start() in step()
        } else {
            // Another virtual thread, which a library started from this one and which so inherited its scheduler. The
            // JDK's own socket pollers are such threads. They are not fibers, and must outlive the loop.
            VirtualThreads.jdkScheduler().execute(task);
        }
    }

    /** Asked each time that the thread can run again. If it returns true, the strand is not queued. */
    boolean keepsOutOfQueue() {
        return false;
    }

    final void queue() {
        if (Hooks.isOn()) {
            Hooks.emit(Tracer::queued, this);
        }
        becameRunnable();
    }

    void becameRunnable() {
        Objects.requireNonNull(scheduler).submit(this);
    }

    public final Thread thread() {
        return thread;
    }

    /** The coroutine that it is resuming, if any. For diagnosis from another thread. */
    public final @Nullable CoroutineStrand callee() {
        Wait<?> wait = currentWait();
        return wait != null && wait.isPending() ? wait.coroutine() : yieldedTo();
    }

    public final State state() {
        Wait<?> waiter = currentWait();
        if (waiter != null) {
            return waiter.isPending() ? State.WAITING : State.RUNNABLE;
        }
        if (waitsForTurn()) {
            return State.RUNNABLE;
        }
        if (thread.getState() != Thread.State.RUNNABLE) {
            return State.WAITING;
        }
        return scheduler == null || scheduler.running() == this ? State.RUNNING : State.RUNNABLE;
    }

    /**
     * For how long it has been waiting, if it is. Unknown in a simulation, and for an ordinary blocking call off a
     * loop.
     */
    public final Optional<Duration> timeWaited() {
        boolean known = scheduler == null ? currentWait() != null : scheduler instanceof CarrierScheduler;
        return known ? Optional.of(CoarseClock.since(waitingSince)) : Optional.empty();
    }

    /** The scheduler that keeps this strand's time. */
    public final Scheduler timekeeper() {
        return scheduler == null || scheduler.hasEnded() ? CarrierScheduler.shared() : scheduler;
    }

    /**
     * The time by the clock of {@link #timekeeper}. This never starts the thread of the shared timers, so the holder of
     * a guard may call it.
     */
    public final long now() {
        return scheduler == null || scheduler.hasEnded() ? Driver.REAL.now() : scheduler.now();
    }

    public final void checkpoint() {
        if (--budget < 0) {
            yieldTurn();
        }
        throwIfCancelled();
    }

    /**
     * Like {@link #throwIfCancelled}, but does nothing while waits are refused. It is for a step that counts as a wait,
     * but that a replayed body may take too.
     */
    public final void throwIfCancelledUnlessRefused() {
        if (refusal == null) {
            throwIfCancelled();
        }
    }

    /**
     * The fast path of {@link #checkpoint}. Returns false if the caller must make a full checkpoint. An interrupt from
     * outside is seen only when the budget is spent.
     */
    public final boolean skipsCheckpoint() {
        int left = budget - 1;
        if (left < 0 || isAlert()) {
            return false;
        }
        budget = (short) left;
        return true;
    }

    public final void yieldTurn() {
        budget = READY_OPERATIONS_PER_TURN;
        if (!thread.isVirtual() || (scheduler != null && scheduler.renewsTurn(this))) {
            return;
        }
        beginTurnWait();
        if (Hooks.isOn()) {
            Hooks.emit(Tracer::yields, this);
        }
        try {
            if (scheduler == null && startsNewSlice()) {
                LockSupport.parkNanos(1);
            } else {
                Thread.yield(); // which throws if there is no memory for the stack
            }
            if (Hooks.isOn()) {
                Hooks.emit(Tracer::goesOn, this);
            }
        } finally {
            endWait();
        }
    }

    /**
     * Whether about a millisecond has passed since this last returned true. A thread of the JDK's scheduler looks at
     * virtual threads that were woken from outside, as by a timer, only when its own queue is empty. Fibers that keep
     * yielding to or waking each other never let it be empty. So once a millisecond each of them leaves that queue, by
     * a timed park.
     */
    final boolean startsNewSlice() {
        int previous = slice;
        slice = (byte) (System.nanoTime() >> 20);
        return slice != previous;
    }

    /**
     * Renews the budget after a wait that parked, since on a loop all the other strands have had their turn meanwhile.
     */
    final void parked() {
        if (scheduler != null) {
            budget = (short) scheduler.budget();
        }
    }

    final void checkAllowed(String attempt) {
        if (refusal != null) {
            throw refusal.apply(attempt);
        }
    }

    /** The scope that owns what this strand spins while it has none of its own open. */
    @Nullable
    Scope outerOwner() {
        return null;
    }

    @Override
    public String toString() {
        return thread == null ? "a strand that has not started" : thread.toString();
    }

    /** The fiber that this strand works for; {@code operation} names the call that needs one. */
    public final FiberStrand<?> requireFiber(String operation) {
        if (fiber == null) {
            throw outsideFiber(operation);
        }
        return fiber;
    }

    public final IllegalStateException outsideFiber(String operation) {
        return new IllegalStateException(operation + " was called outside a fiber, on " + thread
                + ". Call it inside Fibers.run(...) or runParallel(...). From another thread, reach a running"
                + " program with fiber.spin(...) or loop.spin(...).");
    }
}
