package dev.motet.sync;

import org.jspecify.annotations.Nullable;

/**
 * Thrown to whoever sends to or calls a {@link Mailbox} that is closed or whose receiver has ended, and to a caller
 * whose request the receiver took but ended or restarted without answering. If the receiver failed, that is the cause.
 */
public final class NoReceiverException extends RuntimeException {
    private static final long serialVersionUID = 1;

    NoReceiverException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
