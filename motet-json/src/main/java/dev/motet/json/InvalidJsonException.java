package dev.motet.json;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * An exception that says that JSON is malformed, or does not fit the type that it was read as. The message names the
 * field, and is safe to show to the sender.
 */
public final class InvalidJsonException extends IOException {
    private static final long serialVersionUID = 1;

    private final String pointer;

    /** The status that answers it in a request. */
    final int status;

    InvalidJsonException(int status, String message, String pointer, @Nullable Throwable cause) {
        super(message, cause);
        this.status = status;
        this.pointer = pointer;
    }

    /** Where the fault is, as a JSON Pointer (RFC 6901) such as {@code /lines/0/quantity}; empty for the whole. */
    public String pointer() {
        return pointer;
    }
}
