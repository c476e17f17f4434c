package dev.motet.sync;

import org.jspecify.annotations.Nullable;

/** Thrown by a send to a closed {@link Channel}, and by a receive from one that is closed and empty. */
public final class ChannelClosedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    ChannelClosedException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
