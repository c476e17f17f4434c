package dev.motet.http;

import dev.motet.effect.Handlers;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Durations;
import java.time.Duration;
import java.util.Objects;

/**
 * A function from one {@link App} to another, which does something before, after or around it. The inner app is an
 * ordinary call, so {@code try}, timeouts and effect handlers all work around it. The app that it makes is
 * called as any other is: for many requests at once, on several threads, and cancelled with its request.
 *
 * {@snippet :
 * Middleware guarded = next -> request -> {
 *     if (request.cookie("session").isEmpty()) {
 *         throw new StatusException(403, "Sign in first.");
 *     }
 *     next.handle(request);
 * };
 * }
 */
@FunctionalInterface
public interface Middleware {
    /** The app that stands in front of {@code next}. Called once, while an app is put together. */
    App around(App next);

    /** This middleware outside {@code inner}: it sees a request first. */
    default Middleware then(Middleware inner) {
        Objects.requireNonNull(inner, "inner");
        return next -> around(inner.around(next));
    }

    /** Runs each request, and the fibers that it spins, under {@code handlers}. */
    static Middleware handling(Handlers handlers) {
        Objects.requireNonNull(handlers, "handlers");
        return next -> request -> handlers.run(() -> next.handle(request));
    }

    /**
     * Cancels a request, with the fibers that it has spun, once it has taken {@code limit}. The client gets 503, or a
     * response that is cut off if one had begun.
     *
     * @throws IllegalArgumentException if the limit is negative
     */
    static Middleware deadline(Duration limit) {
        Durations.nanos(limit);
        return next -> request -> {
            if (!Fibers.moveOnAfter(limit, () -> Fibers.enclose(() -> next.handle(request)))) {
                throw new StatusException(503, "The request took too long.");
            }
        };
    }
}
