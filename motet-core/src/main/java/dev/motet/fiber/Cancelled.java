package dev.motet.fiber;

/**
 * The signal that unwinds a cancelled scope. Every Motet wait inside that scope throws one, and only that scope absorbs
 * it. It is an {@code Error} so that {@code catch (Exception e)} lets it pass, and it has no stack trace.
 *
 * <p>Clean up in {@code finally}, inside {@link Fibers#shield} if the clean-up waits. If you do catch the signal,
 * rethrow it. Errors attached to it as suppressed, as by a failing {@code close()}, are thrown from the scope.
 */
public final class Cancelled extends Error {
    private static final long serialVersionUID = 1;

    final transient Scope scope;
    private final boolean escape;

    Cancelled(Scope scope) {
        this(scope, false);
    }

    /** Only a signal that may leave {@code main} is {@code traced}: the JDK's source launcher fails on one that is not. */
    Cancelled(Scope scope, boolean traced) {
        this(scope, traced, false);
    }

    private Cancelled(Scope scope, boolean traced, boolean escape) {
        super("This fiber, or a scope in it, is cancelled. Let this signal pass.", null, true, traced);
        this.scope = scope;
        this.escape = escape;
    }

    /** The signal that {@link Escape#with} throws. */
    static Cancelled escaping(Scope scope) {
        return new Cancelled(scope, false, true);
    }

    /** False for the signals with which an escape from a child unwinds other fibers. A recording calls this, by name. */
    boolean isEscape() {
        return escape;
    }

    /**
     * For a wait that caught {@code signal} and does not pass it on, as when its operation has completed after all.
     * No caller has seen the signal, so the next stock call is still owed its interrupt.
     */
    static void takeBack(Throwable signal) {
        if (signal instanceof Cancelled cancelled) {
            Scope scope = cancelled.scope;
            scope.strand.lock();
            scope.signalled = false;
            scope.interrupted = false;
            scope.strand.unlock();
            Strand.current().settle();
        }
    }
}
