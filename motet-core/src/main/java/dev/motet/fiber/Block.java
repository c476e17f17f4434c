package dev.motet.fiber;

import org.jspecify.annotations.Nullable;

/**
 * A piece of code that gives a result and may throw. Unlike a {@code Callable}, it keeps the type of what it throws.
 *
 * @param <T> the result
 * @param <X> the checked exception, inferred as {@code RuntimeException} when there is none
 */
@FunctionalInterface
public interface Block<T extends @Nullable Object, X extends Exception> {
    /** Runs the code. */
    T run() throws X;
}
