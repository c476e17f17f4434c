package dev.motet.fiber;

import org.jspecify.annotations.Nullable;

/**
 * A {@link Block} with no result.
 *
 * @param <X> the checked exception, inferred as {@code RuntimeException} when there is none
 */
@FunctionalInterface
public interface Action<X extends Exception> {
    /** Runs the code. */
    void run() throws X;

    /** The same code as a block that gives null. */
    default Block<@Nullable Void, X> asBlock() {
        return () -> {
            run();
            return null;
        };
    }
}
