package dev.motet.fiber;

/**
 * An unchecked exception that wraps a checked one, which is its cause. It is thrown where the signature cannot name the
 * checked exception, as when a child's failure reaches its scope or {@link Fiber#await}. Unchecked exceptions and
 * errors are never wrapped.
 */
public final class FiberFailedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** Wraps {@code cause}. */
    public FiberFailedException(Throwable cause) {
        super(cause);
    }
}
