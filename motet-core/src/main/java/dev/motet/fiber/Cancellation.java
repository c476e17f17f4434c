package dev.motet.fiber;

import dev.motet.internal.Fields;
import dev.motet.internal.Simulator;
import dev.motet.internal.ThreadState;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import java.io.InterruptedIOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.FileLockInterruptionException;
import java.util.concurrent.CancellationException;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * The half of a {@link Strand} that holds its stack of scopes and gets their cancellation to its thread.
 *
 * <p>A scope is <i>in force</i> if it is cancelled and no shield lies above it on the stack. Cancellation never jumps
 * from one stack to another: a cancelled parent unwinds, and its scopes then terminate its children. So clean-up runs
 * parent first, and a tree of any shape ends in linear time with no recursion.
 *
 * <p>A scope in force reaches the thread in one of two ways. A Motet wait is aborted, and throws {@link Cancelled}.
 * Anywhere else the thread is interrupted, in case it is in a stock blocking call or about to be. That happens once,
 * and not at all if the signal was thrown first; the flag is taken back when the scope is no longer in force. Inside
 * a {@link Tripwire}, its action takes the place of the interrupt.
 *
 * <p>The fast paths take no lock. The thread writes {@code top} or {@code waiting} and then reads {@code alert}; a
 * canceller, holding the guard, writes {@code alert} and then reads those two. So either the canceller sees the change,
 * or the thread sees the alert and comes to the guard to put things right.
 */
abstract class Cancellation extends ThreadState {
    /** Stands in {@code waiting} while the thread waits only for its turn to run. */
    private static final Object TURN = new Object();

    private static final int MAX_CAUSES = 16;
    private static final VarHandle TOP = Fields.handle(MethodHandles.lookup(), "top", Scope.class);
    private static final VarHandle WAITING = Fields.handle(MethodHandles.lookup(), "waiting", Object.class);

    @Nullable
    Fiber<?> fiber;

    /** The innermost scope. Written only by the thread itself. */
    volatile @Nullable Scope top;

    /** A {@link Waiter}, {@link #TURN}, or null outside Motet's waits. Written only by the thread itself. */
    private volatile @Nullable Object waiting;

    /** Set while any scope on the stack is cancelled, or there is an interjection to run. Written under the guard. */
    private volatile boolean alert;

    /** The scope for which we interrupted the thread, until the thread takes that interrupt back. Under the guard. */
    private @Nullable Scope interruptFor;

    /** That interrupt is on its way. It is sent outside the guard, because {@code interrupt()} may wait. */
    private volatile boolean sending;

    Cancellation(@Nullable Fiber<?> fiber) {
        this.fiber = fiber;
    }

    /** Called under the guard. */
    boolean hasInterjections() {
        return false;
    }

    void runInterjections() {}

    // What other threads call.

    /** Acts on a scope of this stack having become cancelled. {@code onCarrier}: the caller must take no lock. */
    final void poke(boolean onCarrier) {
        Object wait;
        lock();
        try {
            alert = true;
            Scope scope = inForce();
            wait = waiting;
            if (scope == null || wait == TURN) {
                return;
            }
            if (wait instanceof Waiter<?> waiter ? !abort(waiter, scope) : !claimInterrupt(scope)) {
                return;
            }
        } finally {
            unlock();
            Tripwire.fireDue(top);
        }
        if (wait != null) {
            LockSupport.unpark(thread);
        } else if (onCarrier && Simulator.current() == null) {
            // Interrupting a thread in a channel operation closes the channel, which takes locks.
            VirtualThreads.create(this::sendInterrupt).start();
        } else {
            sendInterrupt();
        }
    }

    /** Makes the thread look for interjections. */
    final void nudge() {
        lock();
        alert = true;
        unlock();
        LockSupport.unpark(thread);
    }

    final @Nullable Waiter<?> waiter() {
        return waiting instanceof Waiter<?> waiter ? waiter : null;
    }

    final boolean waitsForTurn() {
        return waiting == TURN;
    }

    /** Enters the first scope and waits for the first turn. No other thread knows the strand yet, so it takes no fence. */
    final void open(Scope root) {
        TOP.set(this, root);
        WAITING.set(this, TURN);
    }

    // What the thread itself calls.

    final void push(Scope scope) {
        top = scope;
        if (scope.kind == Scope.Kind.SHIELD) {
            settle();
        }
    }

    final void pop(Scope scope) {
        top = scope.outer;
        if (alert) {
            settle(scope);
        }
    }

    final void beginWait(Waiter<?> waiter) {
        waiting = waiter;
    }

    final void beginTurnWait() {
        waiting = TURN;
    }

    final void endWait() {
        waiting = null;
        settle();
    }

    final boolean needsAttention() {
        return alert || refusal != null || thread.isInterrupted();
    }

    final void throwIfCancelled() {
        if (needsAttention()) {
            Waiter<?> probe = new Waiter<>("a checkpoint");
            boolean swallowedInterrupt = attend(probe);
            if (swallowedInterrupt) {
                thread.interrupt();
            }
            if (probe.isAborted()) {
                throw Throwables.rethrow(signal());
            }
        }
    }

    /**
     * The slow path of a wait: runs interjections, and aborts {@code waiter} if it should not go on. Leaves the
     * interrupt flag clear, so that the thread can park, and returns true if the caller must set it again afterwards.
     */
    final boolean attend(Waiter<?> waiter) {
        if (refusal != null && waiter.abort()) {
            endWait();
            throw refusal.apply("waited for " + waiter);
        }
        if (alert && top != null && !isShielded()) {
            Object wait = waiting;
            waiting = null;
            runInterjections();
            waiting = wait;
        }
        lockWithInterruptTakenBack();
        boolean interrupted = Thread.interrupted();
        Scope scope = inForce();
        if (scope != null) {
            abort(waiter, scope);
        }
        refreshAlert();
        unlock();
        // With a scope in force, a set flag is most likely ours, restored by code that caught InterruptedException.
        if (!interrupted || scope != null) {
            return false;
        }
        if (fiber != null) {
            fiber.cancel();
            return !waiter.isAborted() && attend(waiter);
        }
        if (!isShielded()) {
            waiter.abort();
        }
        return true;
    }

    /** Throws if a scope is in force, unless that is {@code spared} and nothing has been thrown for it yet. */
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
        scope.signalled = true;
        settle();
        return new Cancelled(scope);
    }

    /** Turns an exception that our interrupt caused in a stock blocking call into the signal that it stands for. */
    final Throwable explain(Throwable error) {
        Scope scope = alert && !(error instanceof Cancelled) ? inForce() : null;
        if (scope == null || !(scope.interrupted || scope.signalled) || !isFromInterrupt(error)) {
            return error;
        }
        scope.signalled = true;
        Cancelled signal = new Cancelled(scope);
        for (Throwable other : error.getSuppressed()) {
            signal.addSuppressed(other);
        }
        return signal;
    }

    private static boolean isFromInterrupt(Throwable error) {
        Throwable cause = error;
        for (int depth = 0; cause != null && depth < MAX_CAUSES; depth++, cause = cause.getCause()) {
            if (cause instanceof InterruptedException
                    || cause instanceof ClosedByInterruptException
                    || cause instanceof FileLockInterruptionException
                    || (cause instanceof InterruptedIOException && !(cause instanceof SocketTimeoutException))
                    || (cause instanceof SocketException && saysInterruptClosedIt(cause.getMessage()))) {
                return true;
            }
        }
        return false;
    }

    /** The second is what a driver throws instead when its finally block touches the socket, as Jedis's does. */
    private static boolean saysInterruptClosedIt(@Nullable String message) {
        return "Closed by interrupt".equals(message) || "Socket is closed".equals(message);
    }

    /** Brings the interrupt flag in line with the scope now in force, if there is any doubt. */
    final void settle() {
        if (alert) {
            OutOfLine.<Cancellation, @Nullable Scope>run(Cancellation::settle, this, null);
        }
    }

    final boolean isCancelledOnceSettled() {
        if (!alert) {
            return false;
        }
        settle(null);
        return inForce() != null;
    }

    private void settle(@Nullable Scope left) {
        lockWithInterruptTakenBack();
        if (left != null && left.interrupted) {
            Thread.interrupted(); // code that caught InterruptedException may have set it again
        }
        Scope scope = inForce();
        boolean send = scope != null && claimInterrupt(scope);
        refreshAlert();
        unlock();
        Tripwire.fireDue(top);
        if (send) {
            sendInterrupt();
        }
    }

    /** Takes the guard at a moment when no interrupt of ours is set or on its way. */
    private void lockWithInterruptTakenBack() {
        lock();
        while (sending) {
            unlock();
            LockSupport.parkNanos(1); // not a yield, which on the JDK's scheduler can starve the sender
            lock();
        }
        if (interruptFor != null && Thread.interrupted()) {
            interruptFor.interrupted = false; // no stock call consumed it, so it is still owed
        }
        interruptFor = null;
    }

    // Under the guard.

    /** The outermost scope in force: when several are, unwinding must not stop at an inner one. */
    private @Nullable Scope inForce() {
        Scope outermost = null;
        for (Scope scope = top; scope != null && scope.kind != Scope.Kind.SHIELD; scope = scope.outer) {
            if (scope.isCancelled()) {
                outermost = scope;
            }
        }
        return outermost;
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
            any = scope.isCancelled();
        }
        alert = any;
    }

    private static boolean abort(Waiter<?> waiter, Scope scope) {
        boolean aborted = waiter.abort();
        if (aborted) {
            scope.signalled = true;
        }
        return aborted;
    }

    /** The scope that still owes the thread an interrupt: the one in force, or else a late timeout inside it. */
    private @Nullable Scope owing(Scope inForce) {
        if (!inForce.signalled && !inForce.interrupted) {
            return inForce;
        }
        for (Scope scope = top; scope != null && scope != inForce; scope = scope.outer) {
            if (scope.late && scope.isCancelled() && !scope.signalled && !scope.interrupted) {
                return scope;
            }
        }
        return null;
    }

    private boolean claimInterrupt(Scope inForce) {
        Scope scope = owing(inForce);
        if (scope == null || interruptFor != null || Tripwire.covers(top, scope)) {
            return false;
        }
        scope.interrupted = true;
        interruptFor = scope;
        sending = true;
        return true;
    }

    private void sendInterrupt() {
        try {
            thread.interrupt();
        } finally {
            sending = false;
        }
    }
}
