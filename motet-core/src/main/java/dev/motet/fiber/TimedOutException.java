package dev.motet.fiber;

import java.time.Duration;

/** An exception that reports a timeout. {@link Fibers#cancelAfter} throws it once its block has been unwound. */
public final class TimedOutException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** Reports that {@code limit} ran out. */
    public TimedOutException(Duration limit) {
        super("Timed out after " + limit);
    }
}
