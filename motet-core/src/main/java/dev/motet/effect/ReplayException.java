package dev.motet.effect;

/**
 * An exception that says that a replay cannot go on. The code asked for something other than what its log holds, did
 * something that cannot be repeated, or reached the end of a truncated recording. If the code catches this, its run
 * still ends with it.
 */
public final class ReplayException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** A failure that {@code message} explains. */
    public ReplayException(String message) {
        super(message);
    }
}
