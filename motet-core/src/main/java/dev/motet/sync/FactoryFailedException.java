package dev.motet.sync;

/**
 * An exception that a borrower gets when the factory of a {@link Pool} throws a checked exception, which is the cause.
 * Unchecked exceptions and errors are never wrapped.
 */
public final class FactoryFailedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    FactoryFailedException(Throwable cause) {
        super("The pool's factory could not make a resource: " + cause, cause);
    }
}
