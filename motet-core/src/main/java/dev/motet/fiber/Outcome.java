package dev.motet.fiber;

import org.jspecify.annotations.Nullable;

/** How a fiber ended. */
public sealed interface Outcome<T extends @Nullable Object> {
    /** The body returned {@code value}, or the fiber was stopped with it. A terminated fiber's value is null. */
    record Success<T extends @Nullable Object>(T value) implements Outcome<T> {}

    /** The fiber failed. A checked {@code error} is as the body threw it, not wrapped. */
    record Failure<T extends @Nullable Object>(Throwable error) implements Outcome<T> {}
}
