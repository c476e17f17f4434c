package dev.motet.io.process;

import java.io.IOException;

/** An exception that says that a command which had to succeed ended with a status other than 0. */
public final class CommandFailedException extends IOException {
    private static final long serialVersionUID = 1;

    private final int status;

    CommandFailedException(String message, int status) {
        super(message);
        this.status = status;
    }

    /** As {@link Exit#status}. */
    public int status() {
        return status;
    }
}
