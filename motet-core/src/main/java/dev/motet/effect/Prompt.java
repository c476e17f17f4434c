package dev.motet.effect;

import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The delimiter that {@link Effects#reset} sets. {@link #shift} captures the rest of the body, up to that delimiter, as
 * a function.
 *
 * {@snippet :
 * int sum = reset(prompt -> 2 * prompt.<Integer>shift(k -> k.apply(2) + k.apply(3)));   // 10
 * }
 *
 * @param <T> the result of the {@code reset}
 */
public final class Prompt<T extends @Nullable Object> {
    /** A block that is given its prompt. It is run again for each call of a continuation. */
    @FunctionalInterface
    public interface Body<T extends @Nullable Object, X extends Exception> {
        /** Runs the code. */
        T run(Prompt<T> prompt) throws X;
    }

    /**
     * The effect of {@link #shift}. Two are equal if they have the same prompt, because each replay makes a new
     * function.
     */
    private record Shift<A extends @Nullable Object, T extends @Nullable Object>(
            Prompt<T> prompt, Function<Function<A, T>, T> receiver) implements Effect<A> {
        @Override
        public boolean equals(@Nullable Object other) {
            return other instanceof Shift<?, ?> shift && shift.prompt == prompt;
        }

        @Override
        public int hashCode() {
            return prompt.hashCode();
        }

        @Override
        public String toString() {
            return "a shift";
        }
    }

    private Prompt() {}

    static <T extends @Nullable Object, X extends Exception> T reset(Body<T, X> body) throws X {
        Prompt<T> prompt = new Prompt<>();
        Shift<T, T> any = new Shift<>(prompt, rest -> {
            throw new AssertionError("This shift is only compared with others");
        });
        return Effects.<T>control()
                .replayOn(any, (shift, rest) -> shift.receiver.apply(rest))
                .run(() -> body.run(prompt));
    }

    /**
     * Unwinds the body and gives its rest to {@code receiver}, whose value the {@code reset} returns. Each call of that
     * function, at any time and from any thread, makes this method return the argument in a new replay of the body. The
     * receiver runs outside the {@code reset}.
     *
     * @throws IllegalStateException outside the body
     */
    public <A extends @Nullable Object> A shift(Function<Function<A, T>, T> receiver) {
        Shift<A, T> shift = new Shift<>(this, Objects.requireNonNull(receiver, "receiver"));
        try {
            return Effects.perform(shift);
        } catch (UnhandledEffectException e) {
            throw new IllegalStateException(
                    "This prompt or search was used outside its body, as from a shift's receiver or after the body"
                            + " had ended. Start a new reset or search there.",
                    e);
        }
    }
}
