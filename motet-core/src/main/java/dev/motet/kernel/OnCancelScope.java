package dev.motet.kernel;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.internal.Fields;
import dev.motet.internal.Throwables;
import dev.motet.internal.VirtualThreads;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The scope of {@code Fibers.onCancel}. It is never cancelled itself. When a scope outside it comes into force, it fires
 * an action, which stands in for that scope's interrupt.
 */
public final class OnCancelScope extends Scope {
    private static final VarHandle SPENT = Fields.handle(MethodHandles.lookup(), "spent", boolean.class);

    private final Action<?> action;
    private final Context context;

    /** Woken when the action has ended, with what it threw. */
    private final Wait<@Nullable Throwable> actionEnded = new Wait<>("an onCancel action to end");

    /**
     * Whether the action can no longer be fired. It is set once, by whoever comes first: a canceller, which then fires
     * the action, or the end of the block.
     */
    private volatile boolean spent;

    private OnCancelScope(Strand strand, Action<?> action, Context context) {
        super(strand, Kind.LIMIT);
        this.action = Objects.requireNonNull(action, "action");
        this.context = context.withoutHandlers();
    }

    public static <T extends @Nullable Object, X extends Exception> T around(
            Action<?> action, Context context, Block<T, X> block) throws X {
        Strand strand = Strand.current();
        strand.checkpoint();
        OnCancelScope own = new OnCancelScope(strand, action, context);
        strand.push(own);
        strand.settle();
        T value;
        try {
            value = block.run();
        } catch (Throwable e) {
            throw Throwables.rethrow(own.leave(own.disarm() ? e : own.afterAction(e)));
        }
        Throwable ofAction = own.disarm() ? null : own.awaitAction();
        if (ofAction != null) {
            KernelLog.error("An onCancel action threw, and its block then finished", ofAction);
        }
        own.leaveNormally();
        return value;
    }

    /** Fires each such scope, from {@code top} outwards, that has a scope in force outside it. Takes no lock. */
    static void fireDue(@Nullable Scope top) {
        for (Scope scope = top; scope != null && scope.kind != Kind.SHIELD; scope = scope.outer) {
            if (scope instanceof OnCancelScope own && own.cancelledOutside() != null && own.disarm()) {
                own.fire();
            }
        }
    }

    /** Whether one of these, from {@code top} out to the first shield, has fired its action. */
    static boolean hasFired(@Nullable Scope top) {
        for (Scope scope = top; scope != null && scope.kind != Kind.SHIELD; scope = scope.outer) {
            if (scope instanceof OnCancelScope own && own.spent) {
                return true;
            }
        }
        return false;
    }

    /** Whether one of these lies between {@code top} and {@code cancelled}. */
    static boolean covers(@Nullable Scope top, Scope cancelled) {
        for (Scope scope = top; scope != null && scope != cancelled; scope = scope.outer) {
            if (scope instanceof OnCancelScope) {
                return true;
            }
        }
        return false;
    }

    /** The outermost scope in force outside this one. */
    private @Nullable Scope cancelledOutside() {
        return outermostCancelled(outer);
    }

    private boolean disarm() {
        return !spent && SPENT.compareAndSet(this, false, true);
    }

    private void fire() {
        Scheduler scheduler = strand.scheduler;
        try {
            if (scheduler != null) {
                scheduler.startHelper(this::act);
            } else {
                VirtualThreads.create(this::act).start();
            }
        } catch (OutOfMemoryError noThread) {
            MemoryReserve.release();
            actionEnded.wake(noThread);
        }
    }

    private void act() {
        Throwable failure = null;
        try {
            ThreadStrand.work(new ThreadStrand.Assignment(strand, null), context, action.asBlock());
        } catch (Throwable e) {
            failure = e;
        }
        actionEnded.wake(failure);
    }

    private @Nullable Throwable awaitAction() {
        return Scope.<@Nullable Throwable, RuntimeException>run(strand, Kind.SHIELD, () -> actionEnded.await());
    }

    /** Returns what to throw when the block has thrown after the action was fired. */
    private Throwable afterAction(Throwable thrown) {
        Throwable ofAction = awaitAction();
        Scope cause = cancelledOutside();
        Throwable error = cause != null && thrown instanceof Exception exception
                ? CancellationErrors.afterAction(cause, exception, strand.lastFault())
                : thrown;
        return ofAction == null ? error : Throwables.combine(error, ofAction);
    }
}
