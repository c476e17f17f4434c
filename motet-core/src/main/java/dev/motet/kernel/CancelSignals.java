package dev.motet.kernel;

import dev.motet.fiber.Cancelled;
import dev.motet.internal.Accessor;
import org.jspecify.annotations.Nullable;

/** Makes and reads the {@link Cancelled} signals that unwind scopes. */
public final class CancelSignals {
    /** The members of the signal that are no API. */
    public interface Access extends Accessor<Cancelled> {
        Cancelled create(Scope scope, String message, @Nullable Throwable cause, boolean escape, boolean traced);

        Scope scopeOf(Cancelled signal);

        boolean isEscape(Cancelled signal);
    }

    private static final Access ACCESS = Accessor.of(Cancelled.class);

    private CancelSignals() {}

    /** The signal of a cancelled scope. {@code error} is what the cancellation made a stock call throw, if anything. */
    static Cancelled of(Scope scope, @Nullable Throwable error) {
        scope.signalled = true;
        return ACCESS.create(scope, scope.cause().message, error, false, false);
    }

    /** One with a stack trace, for a signal that may leave {@code main}: the JDK's source launcher fails without. */
    public static Cancelled traced(Scope scope) {
        return ACCESS.create(scope, CancelCause.FIBER_ORDER.message, null, false, true);
    }

    /** The signal that an escape throws. */
    static Cancelled escaping(Scope scope) {
        return ACCESS.create(scope, CancelCause.ESCAPE.message, null, true, false);
    }

    static Scope scopeOf(Cancelled signal) {
        return ACCESS.scopeOf(signal);
    }

    /** False for the signals with which an escape from a child unwinds other fibers. */
    public static boolean isEscape(Throwable thrown) {
        return thrown instanceof Cancelled signal && ACCESS.isEscape(signal);
    }

    /**
     * For a wait that caught {@code thrown} and does not pass it on, as when its operation has completed after all. No
     * caller has seen the signal, so the next stock call is still owed its interrupt.
     */
    public static void takeBack(Throwable thrown) {
        if (thrown instanceof Cancelled signal) {
            Scope scope = scopeOf(signal);
            scope.strand.lock();
            scope.signalled = false;
            scope.advance(InterruptState.Event.RENEW);
            scope.strand.unlock();
            Strand.current().settle();
        }
    }
}
