package dev.motet.fiber;

/**
 * Carries a checked exception, as its cause, to a place whose signature cannot name it: from a child to its scope or to
 * {@link Fiber#await}. Unchecked exceptions and errors travel as they are.
 */
public final class FiberFailedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** Wraps {@code cause}. */
    public FiberFailedException(Throwable cause) {
        super(cause);
    }
}
