package dev.motet.test.engine;

import org.jspecify.annotations.Nullable;

/** The reason why a run failed. */
public record Verdict(Kind kind, String message, @Nullable Throwable cause) {
    /** The kinds of failure. {@code SimulationFailure.Kind} has the same ones, and is matched by name. */
    public enum Kind {
        ERROR,
        DEADLOCK,
        STEP_LIMIT,
        ESCAPE
    }
}
