package dev.motet.kernel;

import dev.motet.fiber.Cancelled;
import dev.motet.internal.Accessor;
import dev.motet.internal.Fields;
import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A block that can be left early with a value, from any strand under it. It owns no fibers. The public {@code Escape}
 * wraps one, and documents its behaviour.
 */
public final class EscapeScope {
    /** The hidden constructor of {@code Escape}, the public handle. */
    public interface Access<E> extends Accessor<E> {
        E over(EscapeScope scope);
    }

    private static final VarHandle STATE = Fields.handle(MethodHandles.lookup(), "state", Object.class);
    private static final Object OPEN = new Object();
    private static final Object RETURNED = new Object();

    private final Scope scope;

    /** OPEN at first, then the value of the first escape if there is one, and finally RETURNED. */
    private volatile @Nullable Object state;

    /** Enters the scope. The caller runs its block, and then calls {@link #returned} or {@link #threw}. */
    public EscapeScope(Strand caller) {
        scope = new Scope(caller, Scope.Kind.LIMIT);
        STATE.set(this, OPEN);
        caller.pushUnshielded(scope);
    }

    /** Returns the block's {@code value}, or the one that it escaped with if it swallowed the signal. */
    public @Nullable Object returned(@Nullable Object value) {
        Object escaped = STATE.getAndSet(this, RETURNED);
        scope.leaveNormally();
        return escaped == OPEN ? value : escaped;
    }

    /** Returns the value that the block escaped with, or throws what it threw. */
    public @Nullable Object threw(Throwable thrown) {
        Object escaped = STATE.getAndSet(this, RETURNED);
        Throwable error = scope.leave(thrown);
        if (scope.absorbs(error)) {
            return escaped;
        }
        throw Throwables.rethrow(error);
    }

    /** Begins an escape with {@code value}, and returns the signal that the caller must throw. */
    public Cancelled escape(@Nullable Object value) {
        Strand caller = Strand.current();
        List<Strand> between = caller == scope.strand || state == RETURNED ? List.of() : strandsFrom(caller);
        if (STATE.compareAndExchange(this, OPEN, value) == RETURNED) {
            throw new IllegalStateException("Cannot escape to a run that has already returned. If a fiber spun in it"
                    + " may escape, open a scope(...) inside the run, so that the run waits for that fiber.");
        }
        return between.isEmpty() ? CancelSignals.escaping(scope) : unwind(between);
    }

    /** The strands from {@code caller} up to, but not including, the one that runs the block. */
    private List<Strand> strandsFrom(Strand caller) {
        List<Strand> between = new ArrayList<>();
        for (Strand strand = caller; strand != scope.strand; strand = CallChain.above(strand)) {
            if (strand == null || strand instanceof ThreadStrand || between.contains(strand)) {
                throw new IllegalStateException("Cannot escape from " + caller.thread() + ", which is not inside the"
                        + " run. Only its own code, and fibers and coroutines under it, can; from elsewhere, use a"
                        + " CancelScope.");
            }
            between.add(strand);
        }
        return between;
    }

    /**
     * Throws the caller's cancellation if an escape has passed through {@code ended}. Call this after a wait for that
     * fiber. The fiber then has no result, and {@code caller} is normally cancelled; but a wait that was woken before
     * it had parked has not noticed that.
     */
    public static void follow(FiberStrand<?> ended, Strand caller) {
        PendingRequests requests = ended.requests;
        if (requests != null && requests.escaped && ended.failure() == null) {
            caller.throwIfCancelled();
        }
    }

    /** Cancels from the outside in, so that nobody who awaits the escaping fiber sees it end with no result. */
    private Cancelled unwind(List<Strand> between) {
        int own = 0;
        while (own < between.size() && between.get(own) instanceof CoroutineStrand) {
            own++;
        }
        if (own == between.size()) {
            return CancelSignals.escaping(scope); // each resumer rethrows it
        }
        scope.cancel(CancelCause.ESCAPE, false);
        Scope root = ((FiberStrand<?>) between.get(own)).root;
        root.signalled = true;
        for (Strand strand : between.subList(own, between.size()).reversed()) {
            if (strand instanceof FiberStrand<?> fiber) {
                fiber.request(requests -> requests.escaped = true);
                fiber.terminate();
            } else {
                ((CoroutineStrand) strand).cancelBody();
            }
        }
        return CancelSignals.escaping(root);
    }
}
