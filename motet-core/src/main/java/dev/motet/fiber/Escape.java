package dev.motet.fiber;

import dev.motet.internal.Accessor;
import dev.motet.kernel.EscapeScope;
import org.jspecify.annotations.Nullable;

/**
 * A handle for leaving a block early with a value, from any depth of calls, effect handlers, coroutines and fibers
 * inside it. {@code Effects.escapable} gives one to its block.
 *
 * {@snippet :
 * int answer = escapable(exit -> 2 * exit.<Integer>with(42)); // 42
 * }
 *
 * <p>An escape travels as a {@link Cancelled} signal: {@code finally} blocks run, {@code catch (Exception e)} lets it
 * pass, and an error from the clean-up on the way is thrown from {@code escapable} in place of the value. Shields do
 * not stop it. Of several escapes from one block the first decides the result, even if its signal is swallowed.
 *
 * @param <T> the block's result
 */
public final class Escape<T extends @Nullable Object> {
    /** A block that is given an {@link Escape} with which it can leave early. */
    @FunctionalInterface
    public interface Body<T extends @Nullable Object, X extends Exception> {
        /** Runs the code. */
        T run(Escape<T> exit) throws X;
    }

    static {
        Accessor.grant(Escape.class, (EscapeScope.Access<Escape<?>>) Escape::new);
    }

    private final EscapeScope scope;

    private Escape(EscapeScope scope) {
        this.scope = scope;
    }

    /**
     * Makes {@code escapable} return {@code value}. This method never returns; its type lets it stand in any expression.
     *
     * <p>Within one fiber nothing is cancelled, so {@code finally} blocks may wait. From a descendant fiber it cancels
     * the block, and terminates the caller and the fibers in between.
     *
     * @throws IllegalStateException if {@code escapable} has returned, or the caller is not inside it
     */
    @SuppressWarnings({"TypeParameterUnusedInFormals", "DoNotCallSuggester"}) // safe, as there is never a result
    public <R extends @Nullable Object> R with(T value) {
        throw scope.escape(value);
    }
}
