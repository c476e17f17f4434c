package dev.motet.supervise;

import org.jspecify.annotations.Nullable;

/** Thrown by a {@link Supervisor} that has given up and stopped its children. The cause is the last failure, if any. */
public final class RestartLimitException extends RuntimeException {
    private static final long serialVersionUID = 1;

    RestartLimitException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
