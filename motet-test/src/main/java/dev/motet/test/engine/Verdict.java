package dev.motet.test.engine;

import org.jspecify.annotations.Nullable;

/** What cut a run short, in words. */
public record Verdict(Kind kind, String message, @Nullable Throwable cause) {
    /** The public failure has the same kinds, by name. */
    public enum Kind {
        ERROR,
        DEADLOCK,
        STEP_LIMIT,
        ESCAPE
    }
}
