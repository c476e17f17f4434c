package dev.motet.effect;

import org.jspecify.annotations.Nullable;

/**
 * An effect handler that answers an effect with a value. The fiber that performs the effect calls it like a method. It
 * runs under the handlers outside its own set. Fibers that share a handler may be inside it at once, on different
 * threads. It may wait, and is cancelled with the fiber that called it.
 *
 * @param <E> the effect
 * @param <R> the answer
 */
@FunctionalInterface
public interface Handler<E, R extends @Nullable Object> {
    /**
     * Returns the answer. What it throws comes out of {@link Effects#perform}: unchecked as it is, checked as the cause
     * of an {@link EffectFailedException}.
     */
    R handle(E effect) throws Exception;

    /** A handler for an effect that has no answer. */
    @FunctionalInterface
    interface OfVoid<E> {
        /** Carries out the effect. */
        void handle(E effect) throws Exception;
    }
}
