package dev.motet.fiber;

import dev.motet.internal.BorrowedHandlers;
import dev.motet.internal.Fields;
import dev.motet.internal.Probes;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import java.lang.System.Logger.Level;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The thread behind a {@link Coroutine}, and the hand-over between it and its resumer.
 *
 * <p>Invariants:
 *
 * <ul>
 *   <li>Whoever has claimed the strand is its one resumer. The plain fields belong to the body while {@code bodysTurn}
 *       is set, and to the resumer otherwise.
 *   <li>A resumer never leaves while the body runs. When its wait is cancelled it cancels {@code relay}, the body's
 *       outermost scope, and waits again in a shield.
 *   <li>A suspended body counts as waiting for its turn, so its own timeouts neither wake nor interrupt it.
 * </ul>
 */
final class CoroutineStrand extends Strand {
    interface Task {
        @Nullable
        Object run(CoroutineStrand self, @Nullable Object first) throws Exception;
    }

    /** IDLE <-> CLAIMED, and CLAIMED -> ENDED. */
    private enum Claim {
        IDLE,
        CLAIMED,
        ENDED
    }

    /** Passed to the resumer in place of a value: a yield meant for a coroutine further out. */
    private record Errand(CoroutineStrand target, @Nullable Object value) {}

    private record LateWait(Waiter<@Nullable Void> waiter) {}

    private static final VarHandle BODYS_TURN = Fields.handle(MethodHandles.lookup(), "bodysTurn", boolean.class);
    private static final VarHandle LATE = Fields.handle(MethodHandles.lookup(), "late", Object.class);
    private static final VarHandle CLAIM = Fields.handle(MethodHandles.lookup(), "claim", Claim.class);

    final Scope relay = new Scope(this, Scope.Kind.LIMIT);
    private final BorrowedHandlers borrowed = new BorrowedHandlers();

    private volatile Claim claim = Claim.IDLE;
    private volatile boolean bodysTurn;

    /** The resumer's wait. Null if the coroutine was abandoned. */
    private @Nullable Waiter<@Nullable Void> handBack;

    /** Where the two meet if that wait was cancelled: the resumer puts a {@link LateWait} here, the body this strand. */
    @SuppressWarnings("UnusedVariable") // read through LATE
    private volatile @Nullable Object late;

    /** The present resumer, or else the last. */
    @Nullable
    Strand resumer;

    /** Null once the body has started. */
    private @Nullable Task task;

    /** The refusal under which the body started, and which so does not forbid it to yield. */
    private @Nullable Function<String, RuntimeException> inheritedRefusal;

    // What is being handed over, in either direction.
    private @Nullable Object value;
    private @Nullable Throwable error;

    private boolean moved;
    private boolean closing;
    private boolean finished;

    CoroutineStrand(Task task) {
        super(null, null);
        this.task = task;
        handlers = borrowed;
        push(relay);
        beginTurnWait();
    }

    // The resumer's side.

    /** Makes the caller the resumer. False if the coroutine has ended. */
    boolean claim() {
        Claim found = (Claim) CLAIM.compareAndExchange(this, Claim.IDLE, Claim.CLAIMED);
        if (found == Claim.CLAIMED) {
            throw new IllegalStateException("This coroutine is running, so it cannot be resumed or closed: not by its"
                    + " own body, and not by a second caller. Wait until the resume() in progress has returned.");
        }
        return found == Claim.IDLE;
    }

    boolean hasThread() {
        return thread != null;
    }

    boolean hasEnded() {
        return claim == Claim.ENDED;
    }

    /** Runs the body until it yields or ends, and gives up the claim. Throws what the body threw, as it is. */
    @Nullable
    Object resume(Strand caller, @Nullable Object input, @Nullable Throwable raised) {
        value = input;
        error = raised;
        Throwable cancelled = exchange(caller);
        while (value instanceof Errand errand) {
            try {
                value = errand.target.suspendFrom(caller, errand.value);
            } catch (Throwable e) {
                value = null;
                error = e;
            }
            cancelled = exchange(caller);
        }
        Object output = value;
        Throwable failure = error;
        boolean quiet = closing;
        value = null;
        error = null;
        CLAIM.setRelease(this, finished ? Claim.ENDED : Claim.IDLE);
        if (failure == null) {
            return output;
        }
        if (!relay.absorbs(failure)) {
            throw Throwables.rethrow(failure);
        }
        if (quiet) {
            return null;
        }
        if (cancelled != null) {
            throw Throwables.rethrow(cancelled);
        }
        caller.throwIfCancelled(); // an escape cancels both, and the body can be gone before the caller has parked
        throw new CancellationException("The coroutine had been cancelled");
    }

    void close(Strand caller) {
        if (task != null) {
            task = null;
            claim = Claim.ENDED;
            return;
        }
        beginClosing();
        Fibers.shield(() -> resume(caller, null, null));
    }

    /** Starts to unwind a coroutine whose handle is gone. Runs on the cleaner's thread, so it does not wait. */
    void abandon() {
        if (CLAIM.compareAndSet(this, Claim.IDLE, Claim.ENDED)) {
            beginClosing();
            fiber = null;
            resumer = null;
            handBack = null;
            if (loop != null && loop.scheduler.hasEnded()) {
                loop = null;
            }
            bodysTurn = true;
            LockSupport.unpark(thread);
        }
    }

    private void beginClosing() {
        closing = true;
        relay.signalled = true;
        cancelBody();
    }

    void cancelBody() {
        relay.markCancelled();
        poke(false);
    }

    /** Gives the body its turn and waits for it back. Returns what the caller's wait threw meanwhile, if anything. */
    private @Nullable Throwable exchange(Strand caller) {
        adoptContextOf(caller);
        Waiter<@Nullable Void> waiter = new Waiter<>(this, caller);
        handBack = waiter;
        boolean starting = task != null;
        bodysTurn = true;
        if (starting) {
            refusal = inheritedRefusal = caller.refusal;
            launch();
        } else {
            LockSupport.unpark(thread);
        }
        // A hand-over has no effect on the world, so it is allowed where other waits are not.
        Function<String, RuntimeException> callersRefusal = caller.refusal;
        caller.refusal = null;
        try {
            waiter.await();
            return null;
        } catch (Cancelled | CancellationException cancelled) {
            cancelBody();
            Fibers.shield(this::awaitHandBack);
            relay.revive();
            return cancelled;
        } finally {
            caller.refusal = callersRefusal;
        }
    }

    private void awaitHandBack() {
        LateWait second = new LateWait(new Waiter<>("a cancelled coroutine to unwind"));
        if (LATE.getAndSet(this, second) == null) {
            second.waiter.await();
        }
        late = null;
    }

    private void adoptContextOf(Strand caller) {
        if (resumer != caller || fiber != caller.fiber || loop != caller.loop) {
            moved = loop != caller.loop;
            resumer = caller;
            fiber = caller.fiber;
            loop = caller.loop;
        }
        if (borrowed.handlers != caller.handlers) {
            borrowed.handlers = caller.handlers;
        }
    }

    /** Where loops exist, the thread gets this strand as its scheduler even off a loop, so that it can move onto one. */
    @Override
    void launch() {
        if (VirtualThreads.canSchedule()) {
            thread = loop != null
                    ? loop.scheduler.newThread(this, this::runBody)
                    : VirtualThreads.create(this, this::runBody);
            if (Probes.isOn()) {
                Hooks.queued(this);
            }
            becameRunnable();
        } else {
            prepare(this::runBody);
            thread.start();
        }
    }

    @Override
    void becameRunnable() {
        Loop home = loop;
        if (home != null) {
            home.scheduler.submit(this);
        } else {
            VirtualThreads.jdkScheduler().execute(this::step);
        }
    }

    // The body's side.

    @Override
    @Nullable
    Scope outerOwner() {
        return resumer == null ? null : Scope.owner(resumer);
    }

    private void runBody() {
        Task body = Objects.requireNonNull(task);
        task = null;
        moved = false;
        endWait();
        try {
            value = body.run(this, takeInput());
            pop(relay);
        } catch (Throwable e) {
            value = null;
            error = relay.leave(e);
        }
        finished = true;
        if (resumer == null && error != null && !relay.absorbs(error)) {
            Loop.LOG.log(Level.ERROR, "A coroutine that was dropped without close() failed as it unwound", error);
        }
        endTurn();
    }

    /** Whether {@code strand}, which is running, is this one or is being resumed by it, directly or through others. */
    boolean encloses(Strand strand) {
        Strand inner = strand;
        while (inner != this && inner instanceof CoroutineStrand coroutine) {
            inner = coroutine.resumer;
        }
        return inner == this;
    }

    @Nullable
    Object suspend(@Nullable Object output) {
        Strand caller = Strand.current();
        if (!encloses(caller)) {
            throw new IllegalStateException("yield was called from outside the coroutine's body, on " + caller.thread()
                    + ". A fiber that the body spun cannot yield for it: send the value to the body on a channel.");
        }
        if (caller.refusal != inheritedRefusal) {
            caller.checkAllowed("yielded from a coroutine");
        }
        return suspendFrom(caller, output);
    }

    /** A coroutine inside this one passes the yield outwards, so that all those in between are suspended with it. */
    private @Nullable Object suspendFrom(Strand caller, @Nullable Object output) {
        return ((CoroutineStrand) caller).handOver(caller == this ? output : new Errand(this, output));
    }

    private @Nullable Object handOver(@Nullable Object output) {
        boolean own = !(output instanceof Errand); // shielded clean-up may still yield for a coroutine further out
        if (!own || !closing) {
            throwIfCancelledBut(relay);
            value = output;
            beginTurnWait();
            endTurn();
            awaitTurn();
            endWait();
        }
        if (own && closing) {
            throw new Cancelled(relay);
        }
        return takeInput();
    }

    private void endTurn() {
        Waiter<@Nullable Void> waiter = handBack;
        BODYS_TURN.setRelease(this, false);
        if (waiter != null && !waiter.wake(null) && LATE.getAndSet(this, this) instanceof LateWait second) {
            second.waiter.wake(null);
        }
    }

    private void awaitTurn() {
        boolean interrupted = false;
        while (!bodysTurn) {
            LockSupport.park(this);
            interrupted |= Thread.interrupted();
        }
        // The thread may not have left its old carrier yet, and the JDK's own keep a thread that merely yields.
        while (moved && loop != null && !loop.scheduler.isCurrent() && !loop.scheduler.hasEnded()) {
            LockSupport.parkNanos(1);
            interrupted |= Thread.interrupted();
        }
        moved = false;
        parked();
        if (interrupted) {
            thread.interrupt();
        }
    }

    private @Nullable Object takeInput() {
        Object input = value;
        Throwable raised = error;
        value = null;
        error = null;
        if (raised != null) {
            throw Throwables.rethrow(raised);
        }
        return input;
    }
}
