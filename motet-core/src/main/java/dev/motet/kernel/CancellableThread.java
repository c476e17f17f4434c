package dev.motet.kernel;

import dev.motet.fiber.Cancelled;
import dev.motet.internal.Classes;
import dev.motet.internal.Fields;
import dev.motet.internal.Guard;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import dev.motet.kernel.InterruptState.Event;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.ref.WeakReference;
import java.util.concurrent.CancellationException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The half of a {@link Strand} that holds its stack of scopes and delivers their cancellation to its thread.
 *
 * <p>A scope is <i>exposed</i> if no shield has been entered inside it, and <i>in force</i> if it is both exposed and
 * cancelled. Cancellation never jumps from one stack to another: a cancelled parent unwinds, and its scopes then
 * terminate its children. So clean-up runs parent first, and a tree of any shape ends in linear time with no recursion.
 *
 * <p>A scope in force reaches the thread in one of two ways. If the thread is in a Motet wait, that wait is aborted and
 * throws {@link Cancelled}. Anywhere else the thread is interrupted, in case it is in an ordinary blocking call or
 * about to make one; {@link InterruptState} has the steps. Inside an {@link OnCancelScope}, that scope's action takes
 * the place of the interrupt. An interrupt flag that no scope accounts for is a <i>foreign</i> interrupt, and is never
 * swallowed.
 *
 * <p>The fast paths take no lock. The thread writes {@code top} or {@code waiting} and then reads {@code alert}. A
 * thread that cancels takes the guard, writes {@code alert} and then reads those two. So either the canceller sees the
 * thread's change, or the thread sees the alert and takes the guard to deliver the cancellation itself.
 */
public abstract class CancellableThread extends Guard {
    /** The value of {@code waiting} while the thread waits only for its turn to run. */
    private static final Object TURN = new Object();

    private static final VarHandle TOP = Fields.handle(MethodHandles.lookup(), "top", Scope.class);
    private static final VarHandle WAITING = Fields.handle(MethodHandles.lookup(), "waiting", Object.class);

    static {
        Classes.initialise(
                InterruptState.class,
                Scope.class,
                Scope.Kind.class,
                Event.class,
                OnCancelScope.class,
                CancelSignals.class);
    }

    /** Set before the thread uses this state. */
    @SuppressWarnings("NullAway.Init")
    Thread thread;

    /**
     * While this is set, the thread may neither wait nor spin a fiber, as in a replayed body. Given a description of
     * what the thread tried, the function makes the exception to throw.
     */
    public @Nullable Function<String, RuntimeException> refusal;

    /**
     * The fiber that this thread counts as: the strand itself, or for a coroutine the fiber of its resumer. Null on a
     * plain thread.
     */
    public @Nullable FiberStrand<?> fiber;

    /** The innermost scope. Written only by the thread itself. */
    public volatile @Nullable Scope top;

    /**
     * What the thread is waiting in: a {@link Wait}, {@link #TURN}, or null outside Motet's waits. It can also be the
     * coroutine that the thread has yielded to, which a canceller treats as null. Written only by the thread itself.
     */
    private volatile @Nullable Object waiting;

    /** Set while any scope on the stack is cancelled, or there is an interjection to run. Written under the guard. */
    private volatile boolean alert;

    /** The last error that no cancellation of this stack can have caused. Touched only by the thread itself. */
    private @Nullable WeakReference<Throwable> lastFault;

    /** Whether {@code Fiber.interject} has left an action for this thread to run. Called under the guard. */
    boolean hasInterjections() {
        return false;
    }

    void runInterjections() {}

    // What other threads call.

    /**
     * Delivers the cancellation of a scope of this stack to the thread. {@code onCarrier} says that the caller is a
     * carrier itself, and so must take no lock that a fiber can hold.
     */
    final void deliverCancellation(boolean onCarrier) {
        for (long since = 0; ; ) {
            try {
                tryToDeliverCancellation(onCarrier);
                return;
            } catch (OutOfMemoryError e) { // the JVM allocates as it links code that has not run yet
                since = MemoryReserve.beforeRetry(e, since);
            }
        }
    }

    private void tryToDeliverCancellation(boolean onCarrier) {
        boolean aborted = false;
        Scope interrupting = null;
        lock();
        try {
            alert = true;
            Scope scope = inForce();
            Object wait = waiting;
            if (scope != null && wait instanceof Wait<?> pending) {
                aborted = abort(pending, scope);
            } else if (scope != null && wait != TURN) {
                interrupting = claimInterrupt(scope);
            }
        } finally {
            unlock();
        }
        try {
            OnCancelScope.fireDue(top);
        } finally {
            if (aborted) {
                LockSupport.unpark(thread);
            } else if (interrupting != null && !(onCarrier && sentByHelper(interrupting))) {
                sendInterrupt(interrupting);
            }
        }
    }

    /**
     * Has a helper thread send the interrupt, and returns false if there can be none. Interrupting a thread in a
     * channel operation closes the channel, which takes locks, so a carrier avoids doing it.
     */
    private boolean sentByHelper(Scope scope) {
        if (Simulator.current() != null) {
            return false;
        }
        try {
            VirtualThreads.create(() -> sendInterrupt(scope)).start();
            return true;
        } catch (OutOfMemoryError noHelper) {
            return false;
        }
    }

    /** Makes the thread look for interjections. */
    final void deliverInterjections() {
        lock();
        alert = true;
        unlock();
        LockSupport.unpark(thread);
    }

    public final @Nullable Wait<?> currentWait() {
        return waiting instanceof Wait<?> wait ? wait : null;
    }

    public final boolean waitsForTurn() {
        return waiting == TURN;
    }

    /**
     * Enters the first scope, and marks the thread as waiting for its first turn. No other thread knows the strand yet,
     * so this needs no memory fence.
     */
    final void open(Scope root) {
        TOP.set(this, root);
        WAITING.set(this, TURN);
    }

    // What the thread itself calls.

    /**
     * Enters a scope that is not a shield, and that no other thread knows yet. This needs no memory fence, since a
     * canceller that misses the new scope loses nothing.
     */
    final void pushUnshielded(Scope scope) {
        TOP.setRelease(this, scope);
    }

    /** Leaves a scope entered by {@link #pushUnshielded} that has had no child, and so was never cancelled. */
    final void popChildless(Scope scope) {
        TOP.setRelease(this, scope.outer);
    }

    /**
     * Leaves a scope while the caller holds the guard, which saves a memory fence. If there is an alert, it does
     * nothing and returns false.
     */
    final boolean popUnlessAlerted(Scope scope) {
        if (!alert) {
            popChildless(scope);
        }
        return !alert;
    }

    final void push(Scope scope) {
        top = scope;
        if (scope.kind == Scope.Kind.SHIELD && alert) {
            settleFrom(scope.outer);
        }
    }

    final void pop(Scope scope) {
        top = scope.outer;
        if (alert) {
            settleFrom(scope);
        }
    }

    final void beginWait(Wait<?> wait) {
        waiting = wait;
    }

    /**
     * Marks the thread as waiting for its turn. This needs no memory fence, since an interrupt that is sent just after
     * it is no different from one sent just before.
     */
    final void beginTurnWait() {
        WAITING.setRelease(this, TURN);
    }

    /**
     * Records the coroutine that this thread is yielding to, or with null that it no longer is. That changes nothing
     * for a canceller, so it needs no memory fence.
     */
    final void yieldsTo(@Nullable CoroutineStrand callee) {
        WAITING.setRelease(this, (Object) callee);
    }

    final @Nullable CoroutineStrand yieldedTo() {
        return waiting instanceof CoroutineStrand callee ? callee : null;
    }

    final void endWait() {
        waiting = null;
        settle();
    }

    final boolean isAlert() {
        return alert;
    }

    final boolean needsAttention() {
        return alert || refusal != null || thread.isInterrupted();
    }

    public final void throwIfCancelled() {
        if (needsAttention()) {
            Wait<?> probe = new Wait<>("a checkpoint");
            boolean swallowedInterrupt = prepareToPark(probe);
            if (swallowedInterrupt) {
                thread.interrupt();
            }
            if (probe.isAborted()) {
                throw Throwables.rethrow(signal());
            }
        }
    }

    /**
     * The slow path of a wait: runs interjections, and aborts {@code wait} if it should not go on. Leaves the interrupt
     * flag clear, so that the thread can park, and returns true if the caller must set it again afterwards.
     */
    final boolean prepareToPark(Wait<?> wait) {
        if (refusal != null && wait.abort()) {
            endWait();
            throw refusal.apply("waited for " + wait);
        }
        if (alert && top != null && !isShielded()) {
            Object outerWait = waiting;
            waiting = null;
            runInterjections();
            waiting = outerWait;
        }
        boolean foreignInterrupt;
        Scope scope;
        lockWithNothingSending(top);
        try {
            withdrawInterrupt(top);
            foreignInterrupt = Thread.interrupted();
            scope = inForce();
            if (scope != null) {
                abort(wait, scope);
            }
            refreshAlert();
        } finally {
            unlock();
        }
        if (!foreignInterrupt) {
            return false;
        }
        if (fiber != null) {
            fiber.cancelByInterrupt();
            return !wait.isAborted() && prepareToPark(wait);
        }
        if (scope == null && !isShielded()) {
            wait.abort();
        }
        return true;
    }

    /** Throws if a scope is in force, unless that scope is {@code spared} and no signal has been thrown for it yet. */
    final void throwIfCancelledBut(Scope spared) {
        Scope scope = alert ? inForce() : null;
        if (scope != null && (scope != spared || scope.signalled)) {
            throw Throwables.rethrow(signal());
        }
    }

    /** What an aborted wait throws. The caller must throw it. */
    final Throwable signal() {
        Scope scope = inForce();
        if (scope == null) {
            return new CancellationException(
                    thread + " was interrupted while it waited; its interrupt flag is still set");
        }
        Cancelled signal = CancelSignals.of(scope, null);
        settle();
        return signal;
    }

    /**
     * If {@code error} is what Motet's own interrupt made an ordinary blocking call throw, returns the
     * {@link Cancelled} signal that it stands for. Otherwise returns {@code error}.
     */
    final Throwable explain(Throwable error) {
        Scope scope = alert && !(error instanceof Cancelled) ? inForce() : null;
        if (scope == null) {
            return error;
        }
        boolean sent = false;
        boolean flagStayedSet = thread.isInterrupted();
        for (Scope exposed = top; exposed != null && exposed != scope.outer; exposed = exposed.outer) {
            sent |= exposed.interrupt() != InterruptState.UNSENT;
            flagStayedSet |= exposed.interrupt() == InterruptState.WITHDRAWN;
        }
        return sent ? CancellationErrors.afterInterrupt(scope, error, flagStayedSet, lastFault()) : error;
    }

    /**
     * Notes that no cancellation caused {@code error}, and returns it. An interrupt that comes while the error
     * propagates is then not taken for its cause. Nothing is noted once an {@code onCancel} action has run, since that
     * may have caused any error.
     */
    public final Throwable noteFault(Throwable error) {
        try {
            if (!(error instanceof Cancelled) && !OnCancelScope.hasFired(top)) {
                lastFault = new WeakReference<>(error);
            }
        } catch (OutOfMemoryError e) {
            // The error must propagate even if it cannot be noted.
        }
        return error;
    }

    final @Nullable Throwable lastFault() {
        return lastFault == null ? null : lastFault.get();
    }

    /**
     * Sends or withdraws the interrupt, so that the flag agrees with the scope now in force. Without an alert there is
     * nothing to do.
     */
    final void settle() {
        if (alert) {
            OutOfLine.<CancellableThread, @Nullable Scope>run(CancellableThread::settleFrom, this, top);
        }
    }

    /** Whether a scope is in force. This is no wait, so a {@code close()} can ask whether its stream is being cut short. */
    public final boolean isCancelled() {
        if (!alert) {
            return false;
        }
        settleFrom(top);
        return inForce() != null;
    }

    /**
     * The slow path of {@link #settle}.
     *
     * @param innermost the scope that was innermost before any push or pop that has just happened
     */
    private void settleFrom(@Nullable Scope innermost) {
        Scope interrupting;
        lockWithNothingSending(innermost);
        try {
            withdrawInterrupt(innermost);
            Scope scope = inForce();
            interrupting = scope == null ? null : claimInterrupt(scope);
            refreshAlert();
        } finally {
            unlock();
        }
        OnCancelScope.fireDue(top);
        if (interrupting != null) {
            sendInterrupt(interrupting);
        }
    }

    private void lockWithNothingSending(@Nullable Scope innermost) {
        lock();
        while (isAnySending(innermost)) {
            unlock();
            awaitSenders(innermost);
            lock();
        }
    }

    /**
     * Waits until no interrupt is being sent to this thread. The sender may be a virtual thread that needs this
     * thread's carrier. On the JDK's scheduler a yield can starve it, and so can a park with the interrupt flag set,
     * which returns at once. So this parks with the flag cleared.
     */
    private void awaitSenders(@Nullable Scope innermost) {
        boolean flagged = false;
        do {
            flagged |= Thread.interrupted();
            LockSupport.parkNanos(1);
        } while (isAnySending(innermost));
        if (flagged) {
            thread.interrupt();
        }
    }

    private static boolean isAnySending(@Nullable Scope innermost) {
        for (Scope scope = innermost; scope != null; scope = scope.outer) {
            if (scope.interrupt() == InterruptState.SENDING) {
                return true;
            }
        }
        return false;
    }

    private void sendInterrupt(Scope scope) {
        try {
            thread.interrupt();
        } finally {
            scope.advance(Event.ARRIVE);
        }
    }

    // Under the guard.

    /**
     * Clears the calling thread's interrupt flag if Motet set it. A flag that is still set afterwards is foreign. A
     * canceller cannot see a scope that has just been left, so it may have sent an interrupt for an outer scope as
     * well. That scope then needs its interrupt again.
     */
    private static void withdrawInterrupt(@Nullable Scope innermost) {
        Scope sent = outstanding(innermost);
        if (sent != null) {
            Event found = Thread.interrupted() ? Event.FOUND_SET : Event.FOUND_CLEAR;
            for (; sent != null; sent = outstanding(sent.outer)) {
                sent.advance(found);
            }
            return;
        }
        for (Scope scope = innermost; scope != null && scope.kind != Scope.Kind.SHIELD; scope = scope.outer) {
            if (scope.interrupt() == InterruptState.CONSUMED && Thread.interrupted()) {
                scope.advance(Event.FOUND_SET);
            }
        }
    }

    private static @Nullable Scope outstanding(@Nullable Scope innermost) {
        Scope scope = innermost;
        while (scope != null && !scope.interrupt().isOutstanding()) {
            scope = scope.outer;
        }
        return scope;
    }

    /** The outermost scope in force: when several are, unwinding must not stop at an inner one. */
    private @Nullable Scope inForce() {
        return Scope.outermostCancelled(top);
    }

    private boolean isShielded() {
        for (Scope scope = top; scope != null; scope = scope.outer) {
            if (scope.kind == Scope.Kind.SHIELD) {
                return true;
            }
        }
        return false;
    }

    private void refreshAlert() {
        boolean any = hasInterjections();
        for (Scope scope = top; scope != null && !any; scope = scope.outer) {
            any = scope.isCancelled() || scope.interrupt().isOutstanding();
        }
        alert = any;
    }

    private static boolean abort(Wait<?> wait, Scope scope) {
        boolean aborted = wait.abort();
        if (aborted) {
            scope.signalled = true;
        }
        return aborted;
    }

    /**
     * The scope for which an interrupt has yet to be sent: the one in force, or else a {@linkplain Scope#late late}
     * timeout inside it.
     */
    private @Nullable Scope owing(Scope inForce) {
        if (!inForce.signalled && inForce.interrupt().isOwed()) {
            return inForce;
        }
        for (Scope scope = top; scope != null && scope != inForce; scope = scope.outer) {
            if (scope.late
                    && scope.isCancelled()
                    && !scope.signalled
                    && scope.interrupt().isOwed()) {
                return scope;
            }
        }
        return null;
    }

    /**
     * Returns the scope for which the caller must now send an interrupt, if any. None is sent while the flag is set:
     * the two interrupts would merge, and a foreign one that came first would be taken for Motet's.
     */
    private @Nullable Scope claimInterrupt(Scope inForce) {
        Scope scope = owing(inForce);
        if (scope == null || OnCancelScope.covers(top, scope)) {
            return null;
        }
        Scope earlier = outstanding(top);
        if ((earlier != null && earlier.interrupt() == InterruptState.SENDING) || thread.isInterrupted()) {
            return null;
        }
        if (earlier != null) {
            earlier.advance(Event.FOUND_CLEAR);
        }
        scope.advance(Event.CLAIM);
        return scope;
    }
}
