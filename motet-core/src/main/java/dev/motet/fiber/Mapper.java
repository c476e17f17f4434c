package dev.motet.fiber;

import org.jspecify.annotations.Nullable;

/**
 * A function that may wait and may throw, for {@link Fibers#mapParallel}. Several fibers are inside it at once,
 * on several threads under {@link Fibers#runParallel}, and each is cancelled with the caller.
 *
 * @param <A> the argument
 * @param <R> the result
 */
@FunctionalInterface
public interface Mapper<A extends @Nullable Object, R extends @Nullable Object> {
    /** Gives the result for {@code item}. */
    R apply(A item) throws Exception;
}
