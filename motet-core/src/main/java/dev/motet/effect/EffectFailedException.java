package dev.motet.effect;

import dev.motet.internal.Throwables;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An unchecked exception that wraps a checked one, which is its cause. It is thrown where the signature cannot name the
 * checked exception: when a handler's exception comes out of {@link Effects#perform}, or a body's reaches the caller of
 * its continuation. Unchecked exceptions and errors are never wrapped.
 */
public final class EffectFailedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** The {@link Control#run} whose body threw the cause, and which so may throw it unwrapped. */
    private final transient @Nullable Object run;

    EffectFailedException(Exception cause, @Nullable Object run) {
        super(cause);
        this.run = run;
    }

    static RuntimeException unchecked(Exception error, @Nullable Object run) {
        return error instanceof RuntimeException runtime ? runtime : new EffectFailedException(error, run);
    }

    /** The cause if it came from the body of {@code run}, else this. */
    Throwable unwrapFor(Object run) {
        return this.run == run ? unwrap() : this;
    }

    Throwable unwrap() {
        Throwable cause = Objects.requireNonNull(getCause());
        for (Throwable other : getSuppressed()) {
            Throwables.combine(cause, other);
        }
        return cause;
    }
}
