package dev.motet.fiber;

import dev.motet.internal.Accessor;
import dev.motet.kernel.CancelSignals;
import dev.motet.kernel.Scope;
import org.jspecify.annotations.Nullable;

/**
 * The signal that unwinds a cancelled scope. Every Motet wait inside that scope throws one, and it propagates until
 * that scope catches it. It is an {@code Error} so that {@code catch (Exception e)} lets it pass, and it has no stack
 * trace.
 *
 * <p>Clean up in {@code finally}, inside {@link Fibers#shield} if the clean-up waits. If you do catch the signal,
 * rethrow it. Errors attached to it as suppressed, as by a failing {@code close()}, are thrown from the scope. If the
 * cancellation made an ordinary blocking call throw, such as {@code Socket.read}, that exception is the signal's cause.
 */
public final class Cancelled extends Error {
    private static final long serialVersionUID = 1;

    static {
        Accessor.grant(Cancelled.class, new CancelSignals.Access() {
            @Override
            public Cancelled create(
                    Scope scope, String message, @Nullable Throwable cause, boolean escape, boolean traced) {
                return new Cancelled(scope, message, cause, escape, traced);
            }

            @Override
            public Scope scopeOf(Cancelled signal) {
                return signal.scope;
            }

            @Override
            public boolean isEscape(Cancelled signal) {
                return signal.escape;
            }
        });
    }

    private final transient Scope scope;
    private final boolean escape;

    private Cancelled(Scope scope, String message, @Nullable Throwable cause, boolean escape, boolean traced) {
        super(message, cause, true, traced);
        this.scope = scope;
        this.escape = escape;
    }
}
