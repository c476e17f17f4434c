package dev.motet.effect;

import org.jspecify.annotations.Nullable;

/**
 * A request that code makes of the effect handlers that its callers have installed. It is usually a record or an enum
 * constant: {@code record Ask(String question) implements Effect<String> {}}.
 *
 * @param <R> the answer
 */
public interface Effect<R extends @Nullable Object> {}
