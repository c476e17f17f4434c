package dev.motet.io;

/**
 * A callback that serves as the body of a loop over lines, chunks, messages or connections. Unlike a {@code Consumer},
 * it may throw. It runs in the caller, one item at a time, except under {@link Listener#serve}, which runs it on many
 * fibers at once.
 *
 * @param <T> what it is given
 * @param <X> what it throws
 */
@FunctionalInterface
public interface Receiver<T, X extends Exception> {
    /** Handles one item. It may wait. */
    void accept(T item) throws X;
}
