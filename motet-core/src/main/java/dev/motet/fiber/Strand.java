package dev.motet.fiber;

import dev.motet.internal.Probes;
import dev.motet.internal.ThreadState;
import dev.motet.internal.VirtualThreads;
import java.util.Objects;
import java.util.concurrent.Executor;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * One thread as the kernel sees it: where it runs, and for which fiber. A fiber has one strand for its body and may
 * have more, as a resumable computation gets its own. A plain thread that waits on something of Motet's has one too,
 * with no fiber. What can cancel the thread is kept by the superclass.
 *
 * <p>On a loop, the strand is also its thread's scheduler: the JDK calls {@link #execute} when the thread can run.
 */
class Strand extends Cancellation implements Executor {
    /** How many operations that were ready a strand may do before it lets others run. */
    static final int BUDGET = 256;

    /** Null on the JDK's scheduler and on a plain thread. */
    @Nullable
    Loop loop;

    /** The JDK's task that mounts this strand's thread. Null until the thread has been started. */
    private @Nullable Runnable continuation;

    // Touched only by this strand's thread, and between its turns by a simulation.
    // They are this narrow because that saves every fiber 8 bytes.
    short budget = BUDGET;
    private byte slice;

    Strand(@Nullable Loop loop, @Nullable Fiber<?> fiber) {
        super(fiber);
        this.loop = loop;
    }

    static Strand current() {
        ThreadState state = ThreadState.ofCurrentThread();
        if (state instanceof Strand strand) {
            return strand;
        }
        Strand plain = new Strand(null, null);
        plain.handlers = state.handlers;
        plain.bind();
        return plain;
    }

    /** Makes the thread that will run {@code task}. */
    final void prepare(Runnable task) {
        thread = loop != null
                ? loop.scheduler.newThread(this, task)
                : VirtualThreads.create(() -> {
                    bind();
                    task.run();
                });
    }

    /**
     * Makes the thread runnable. On a loop the carrier starts it, because {@code Thread.start} takes a monitor in the
     * JDK's table of threads, and contention there would make {@code spin} a switchpoint.
     */
    void launch() {
        if (loop != null) {
            loop.scheduler.submit(this);
        } else {
            thread.start();
        }
    }

    /** Runs the thread until it waits or ends. Called on a carrier. */
    final void step() {
        if (continuation == null) {
            thread.start();
        }
        if (Probes.isOn()) {
            Hooks.turnBegins(this);
        }
        Objects.requireNonNull(continuation).run();
        if (Probes.isOn()) {
            Hooks.turnEnded(this);
        }
    }

    @Override
    public final void execute(Runnable task) {
        if (task == continuation) {
            if (Probes.isOn()) {
                Hooks.queued(this);
            }
            becameRunnable();
        } else if (continuation == null) {
            continuation = task; // from the start() in step()
        } else {
            // Another virtual thread, which a library started from this one and which so inherited its scheduler. The
            // JDK's own socket pollers are such threads. They are no fibers and must outlive the loop.
            VirtualThreads.jdkScheduler().execute(task);
        }
    }

    void becameRunnable() {
        Objects.requireNonNull(loop).scheduler.submit(this);
    }

    final Thread thread() {
        return thread;
    }

    final Fiber.State state() {
        Waiter<?> waiter = waiter();
        if (waiter != null) {
            return waiter.isPending() ? Fiber.State.WAITING : Fiber.State.RUNNABLE;
        }
        if (waitsForTurn()) {
            return Fiber.State.RUNNABLE;
        }
        if (thread.getState() != Thread.State.RUNNABLE) {
            return Fiber.State.WAITING;
        }
        return loop == null || loop.scheduler.running() == this ? Fiber.State.RUNNING : Fiber.State.RUNNABLE;
    }

    /** The scheduler that keeps this strand's time. */
    final Scheduler timekeeper() {
        return loop == null || loop.scheduler.hasEnded() ? Scheduler.shared() : loop.scheduler;
    }

    final void checkpoint() {
        if (--budget < 0) {
            yieldTurn();
        }
        throwIfCancelled();
    }

    final void yieldTurn() {
        budget = BUDGET;
        if (!thread.isVirtual() || (loop != null && loop.scheduler.renewsTurn(this))) {
            return;
        }
        beginTurnWait();
        if (Probes.isOn()) {
            Hooks.yields(this);
        }
        if (loop == null && startsNewSlice()) {
            LockSupport.parkNanos(1);
        } else {
            Thread.yield();
        }
        if (Probes.isOn()) {
            Hooks.goesOn(this);
        }
        endWait();
    }

    /**
     * A worker of the JDK's scheduler looks at threads woken from outside, as by a timer, only when its own queue is
     * empty. Fibers that keep yielding to or waking each other never let it be, so once a millisecond each leaves that
     * queue by way of the JDK's timer.
     */
    private boolean startsNewSlice() {
        int previous = slice;
        slice = (byte) (System.nanoTime() >> 20);
        return slice != previous;
    }

    /** On a loop, a wait that parked has let all others run. */
    final void parked() {
        if (loop != null) {
            budget = (short) loop.scheduler.budget();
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

    /** The fiber that this strand works for; {@code operation} names the call that needs one. */
    final Fiber<?> requireFiber(String operation) {
        if (fiber == null) {
            throw outsideFiber(operation);
        }
        return fiber;
    }

    final IllegalStateException outsideFiber(String operation) {
        return new IllegalStateException(operation + " was called outside a fiber, on " + thread
                + ". Call it inside Fibers.run(...) or runParallel(...). From another thread, reach a running"
                + " program with fiber.spin(...) or loop.spin(...).");
    }
}
