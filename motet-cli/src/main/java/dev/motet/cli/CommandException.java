package dev.motet.cli;

import org.jspecify.annotations.Nullable;

/** An exception that ends the command with one short message and exit code 1. */
final class CommandException extends Exception {
    private static final long serialVersionUID = 1;

    CommandException(String message) {
        super(message);
    }

    /** For a failure in the user's own code, whose stack trace is shown too. */
    CommandException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
