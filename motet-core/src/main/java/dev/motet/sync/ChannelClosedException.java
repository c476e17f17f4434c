package dev.motet.sync;

import org.jspecify.annotations.Nullable;

/**
 * An exception that says that a {@link Channel} is closed. A send to a closed channel throws it, and so does a receive
 * from one that is closed and empty.
 */
public final class ChannelClosedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    ChannelClosedException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
