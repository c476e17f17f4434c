package dev.motet.sync;

import org.jspecify.annotations.Nullable;

/**
 * An exception that says that nobody will receive a message or answer a call. A {@link Mailbox} throws it to senders
 * and callers if it is closed or its receiver has ended. A caller also gets it if the receiver took the request, but
 * ended or restarted without answering. If the receiver failed, that failure is the cause.
 */
public final class NoReceiverException extends RuntimeException {
    private static final long serialVersionUID = 1;

    NoReceiverException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
