package dev.motet.supervise;

import org.jspecify.annotations.Nullable;

/**
 * An exception that says that a {@link Supervisor} has given up, after too many restarts, and has stopped its children.
 * The cause is the last failure, if any.
 */
public final class RestartLimitException extends RuntimeException {
    private static final long serialVersionUID = 1;

    RestartLimitException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
