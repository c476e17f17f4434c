package dev.motet.fiber;

import dev.motet.internal.Fields;
import dev.motet.internal.Throwables;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A way out of a block with a value, from any depth of calls, effect handlers, coroutines and fibers inside it. {@code
 * Effects.escapable} gives one to its block.
 *
 * {@snippet :
 * int answer = escapable(exit -> 2 * exit.<Integer>with(42)); // 42
 * }
 *
 * <p>An escape travels as a {@link Cancelled} signal: {@code finally} blocks run, {@code catch (Exception e)} lets it
 * pass, and an error from the clean-up on the way is thrown from {@code escapable} in place of the value. Shields
 * do not stop it. Of several escapes from one block the first stands, even if its signal is swallowed.
 *
 * @param <T> the block's result
 */
public final class Escape<T extends @Nullable Object> {
    /** A block that is given its way out. */
    @FunctionalInterface
    public interface Body<T extends @Nullable Object, X extends Exception> {
        /** Runs the code. */
        T run(Escape<T> exit) throws X;
    }

    private static final VarHandle STATE = Fields.handle(MethodHandles.lookup(), "state", Object.class);
    private static final Object OPEN = new Object();
    private static final Object RETURNED = new Object();

    private final Scope scope;

    /** OPEN -> the value of the first escape, and either -> RETURNED. */
    private volatile @Nullable Object state;

    private Escape(Scope scope) {
        this.scope = scope;
        STATE.set(this, OPEN);
    }

    /** Runs {@code body} in the caller, and returns its value or the one it escaped with. It owns no fibers. */
    @SuppressWarnings({"unchecked", "NullAway"}) // with(T) stored the value
    static <T extends @Nullable Object, X extends Exception> T run(Body<T, X> body) throws X {
        Strand strand = Strand.current();
        Scope scope = new Scope(strand, Scope.Kind.LIMIT);
        Escape<T> exit = new Escape<>(scope);
        strand.push(scope);
        T value;
        try {
            value = body.run(exit);
        } catch (Throwable e) {
            Object escaped = STATE.getAndSet(exit, RETURNED);
            Throwable error = scope.leave(e);
            if (scope.absorbs(error)) {
                return (T) escaped;
            }
            throw Throwables.rethrow(error);
        }
        Object escaped = STATE.getAndSet(exit, RETURNED);
        scope.leaveNormally();
        return escaped == OPEN ? value : (T) escaped;
    }

    /**
     * Makes {@code escapable} return {@code value}. This method never returns; its type lets it stand in any expression.
     *
     * <p>Within one fiber nothing is cancelled, so {@code finally} blocks may wait. From a descendant fiber it cancels
     * the block, and terminates the caller and the fibers in between.
     *
     * @throws IllegalStateException if {@code escapable} has returned, or the caller is not inside it
     */
    @SuppressWarnings("TypeParameterUnusedInFormals") // safe, as there is never a result
    public <R extends @Nullable Object> R with(T value) {
        Strand caller = Strand.current();
        List<Strand> between = caller == scope.strand || state == RETURNED ? List.of() : strandsFrom(caller);
        if (STATE.compareAndExchange(this, OPEN, value) == RETURNED) {
            throw new IllegalStateException("Cannot escape to a run that has already returned. If a fiber spun in it"
                    + " may escape, open a scope(...) inside the run, so that the run waits for that fiber.");
        }
        throw between.isEmpty() ? Cancelled.escaping(scope) : unwind(between);
    }

    /** The strands from {@code caller} out to the block's own, which is left out. */
    private List<Strand> strandsFrom(Strand caller) {
        List<Strand> between = new ArrayList<>();
        for (Strand strand = caller; strand != scope.strand; strand = above(strand)) {
            if (strand == null || between.contains(strand)) {
                throw new IllegalStateException("Cannot escape from " + caller.thread() + ", which is not inside the"
                        + " run. Only its own code, and fibers and coroutines under it, can; from elsewhere, use a"
                        + " CancelScope.");
            }
            between.add(strand);
        }
        return between;
    }

    private static @Nullable Strand above(Strand strand) {
        if (strand instanceof Life<?> life) {
            Nursery nursery = life.place.nursery;
            Orders orders = life.orders;
            return nursery != null ? nursery.strand() : orders != null ? orders.host : null;
        }
        return strand instanceof CoroutineStrand coroutine ? coroutine.resumer : null;
    }

    /**
     * To call after a wait for {@code ended}. If an escape passed through that fiber it has no result, and {@code caller}
     * is normally cancelled; but a wait that was woken before it had parked has not noticed.
     */
    static void follow(Fiber<?> ended, Strand caller) {
        Orders orders = ended.life.orders;
        if (orders != null && orders.escaped && ended.failure() == null) {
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
            return Cancelled.escaping(scope); // each resumer rethrows it
        }
        scope.markCancelled();
        scope.strand.poke(false);
        Scope root = ((Life<?>) between.get(own)).root;
        root.signalled = true;
        for (Strand strand : between.subList(own, between.size()).reversed()) {
            if (strand instanceof Life<?> life) {
                life.instruct(orders -> orders.escaped = true);
                life.place.fiber.terminate();
            } else {
                ((CoroutineStrand) strand).cancelBody();
            }
        }
        return Cancelled.escaping(root);
    }
}
