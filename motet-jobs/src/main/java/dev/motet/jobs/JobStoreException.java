package dev.motet.jobs;

import org.jspecify.annotations.Nullable;

/** An exception that says that the job store could not be opened, read or written. The cause tells why. */
public final class JobStoreException extends RuntimeException {
    private static final long serialVersionUID = 1;

    JobStoreException(String message, @Nullable Throwable cause) {
        super(message, cause);
    }
}
