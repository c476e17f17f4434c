package dev.motet.fiber;

import dev.motet.internal.Fields;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import java.lang.System.Logger.Level;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The scope of {@link Fibers#onCancel}. It is never cancelled itself. When a scope outside it comes into force, it fires
 * an action, which stands in for that scope's interrupt.
 */
final class Tripwire extends Scope {
    private static final VarHandle SPENT = Fields.handle(MethodHandles.lookup(), "spent", boolean.class);

    private final Action<?> action;

    /** Woken when the action has ended, with what it threw. */
    private final Waiter<@Nullable Throwable> actionEnded = new Waiter<>("an onCancel action to end");

    /** Set once, by whoever comes first: a canceller, to fire, or the end of the block, to disarm. */
    private volatile boolean spent;

    private Tripwire(Strand strand, Action<?> action) {
        super(strand, Kind.LIMIT);
        this.action = Objects.requireNonNull(action, "action");
    }

    static <T extends @Nullable Object, X extends Exception> T around(Action<?> action, Block<T, X> block) throws X {
        Strand strand = Strand.current();
        strand.checkpoint();
        Tripwire wire = new Tripwire(strand, action);
        strand.push(wire);
        strand.settle();
        T value;
        try {
            value = block.run();
        } catch (Throwable e) {
            throw Throwables.rethrow(wire.leave(wire.disarm() ? e : wire.afterAction(e)));
        }
        Throwable ofAction = wire.disarm() ? null : wire.awaitAction();
        if (ofAction != null) {
            Loop.LOG.log(Level.ERROR, "An onCancel action threw, and its block then finished", ofAction);
        }
        wire.leaveNormally();
        return value;
    }

    /** Fires each wire, from {@code top} outwards, that has a scope in force outside it. Takes no lock. */
    static void fireDue(@Nullable Scope top) {
        for (Scope scope = top; scope != null && scope.kind != Kind.SHIELD; scope = scope.outer) {
            if (scope instanceof Tripwire wire && wire.cause() != null && wire.disarm()) {
                wire.fire();
            }
        }
    }

    /** Whether a wire lies between {@code top} and {@code cancelled}. */
    static boolean covers(@Nullable Scope top, Scope cancelled) {
        for (Scope scope = top; scope != null && scope != cancelled; scope = scope.outer) {
            if (scope instanceof Tripwire) {
                return true;
            }
        }
        return false;
    }

    /** The outermost scope in force outside this one. */
    private @Nullable Scope cause() {
        Scope outermost = null;
        for (Scope scope = outer; scope != null && scope.kind != Kind.SHIELD; scope = scope.outer) {
            if (scope.isCancelled()) {
                outermost = scope;
            }
        }
        return outermost;
    }

    private boolean disarm() {
        return !spent && SPENT.compareAndSet(this, false, true);
    }

    private void fire() {
        Loop loop = strand.loop;
        if (loop != null) {
            loop.scheduler.startHelper(this::act);
        } else {
            VirtualThreads.create(this::act).start();
        }
    }

    private void act() {
        Throwable failure = null;
        try {
            action.run();
        } catch (Throwable e) {
            failure = e;
        }
        actionEnded.wake(failure);
    }

    private @Nullable Throwable awaitAction() {
        return Fibers.<@Nullable Throwable, RuntimeException>shield(() -> actionEnded.await());
    }

    /** What comes out when the block has thrown after the action was fired. */
    private Throwable afterAction(Throwable thrown) {
        Throwable ofAction = awaitAction();
        Scope cause = cause();
        Throwable error = thrown;
        if (cause != null && thrown instanceof Exception) {
            cause.signalled = true;
            error = new Cancelled(cause);
            Throwables.attach(error, List.of(thrown.getSuppressed()));
        }
        return ofAction == null ? error : Throwables.combine(error, ofAction);
    }
}
