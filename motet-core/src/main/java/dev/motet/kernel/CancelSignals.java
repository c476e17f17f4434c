package dev.motet.kernel;

import dev.motet.fiber.Cancelled;
import dev.motet.internal.Accessor;
import org.jspecify.annotations.Nullable;

/** The kernel's way to make and read the {@link Cancelled} signals that unwind scopes. */
public final class CancelSignals {
    /** The members of {@link Cancelled} that are not API. */
    public interface Access extends Accessor<Cancelled> {
        Cancelled create(Scope scope, String message, @Nullable Throwable cause, boolean escape, boolean traced);

        Scope scopeOf(Cancelled signal);

        boolean isEscape(Cancelled signal);
    }

    private static final Access ACCESS = Accessor.of(Cancelled.class);

    private CancelSignals() {}

    /**
     * Makes the signal of a cancelled scope. {@code error} is what the cancellation made an ordinary blocking call
     * throw, if anything.
     */
    static Cancelled of(Scope scope, @Nullable Throwable error) {
        scope.signalled = true;
        return ACCESS.create(scope, scope.cause().message, error, false, false);
    }

    /**
     * Makes a signal with a stack trace, for one that may be thrown out of {@code main}. The JDK's source launcher
     * fails on an error that has none.
     */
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

    /**
     * Whether {@code thrown} is the signal of an escape. The signals with which an escape from a child unwinds other
     * fibers do not count.
     */
    public static boolean isEscape(Throwable thrown) {
        return thrown instanceof Cancelled signal && ACCESS.isEscape(signal);
    }

    /**
     * Undoes the throwing of a signal that a wait has caught and does not pass on, as when its operation has completed
     * after all. No caller has seen the signal, so the next ordinary blocking call must still be interrupted.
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
