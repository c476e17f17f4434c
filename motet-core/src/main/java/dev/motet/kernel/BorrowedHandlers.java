package dev.motet.kernel;

import org.jspecify.annotations.Nullable;

/**
 * The outermost link in a coroutine's chain of effect handlers. It leads on to the handlers of whoever last resumed the
 * coroutine.
 */
public final class BorrowedHandlers {
    /** A value of {@link Strand#handlers}. Volatile, because the fibers that the coroutine spins read it too. */
    public volatile @Nullable Object handlers;

    public BorrowedHandlers() {}
}
