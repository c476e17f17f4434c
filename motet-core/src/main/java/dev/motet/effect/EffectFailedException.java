package dev.motet.effect;

import dev.motet.internal.Throwables;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Carries a checked exception, as its cause, to a place whose signature cannot name it: from a handler to {@link
 * Effects#perform}, or from a body to the caller of its continuation. Unchecked exceptions and errors travel as they are.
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
