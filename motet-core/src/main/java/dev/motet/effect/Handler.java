package dev.motet.effect;

import org.jspecify.annotations.Nullable;

/** Answers an effect with a value. It is called in place, under the handlers outside its own set. */
@FunctionalInterface
public interface Handler<E, R extends @Nullable Object> {
    /** Returns the answer. What it throws comes out of {@link Effects#perform}. */
    R handle(E effect);
}
