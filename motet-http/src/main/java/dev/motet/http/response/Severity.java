package dev.motet.http.response;

import dev.motet.fiber.TimedOutException;
import java.lang.System.Logger.Level;
import org.jspecify.annotations.Nullable;

/** The rule for the level at which to log a failure that stands for a status. */
public final class Severity {
    private Severity() {}

    /** A timeout tells of a slow backend, which an operator must be able to see. Any other status was meant. */
    public static Level ofStatusCausedBy(@Nullable Throwable cause) {
        return cause instanceof TimedOutException ? Level.WARNING : Level.DEBUG;
    }
}
