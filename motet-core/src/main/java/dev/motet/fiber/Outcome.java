package dev.motet.fiber;

import org.jspecify.annotations.Nullable;

/** The way in which a fiber ended: with a value or with an error. */
public sealed interface Outcome<T extends @Nullable Object> {
    /**
     * The outcome of a fiber whose body returned {@code value}, or that was stopped with it. A terminated fiber's value
     * is null.
     */
    record Success<T extends @Nullable Object>(T value) implements Outcome<T> {}

    /** The outcome of a fiber that failed. A checked {@code error} is as the body threw it, not wrapped. */
    record Failure<T extends @Nullable Object>(Throwable error) implements Outcome<T> {}
}
