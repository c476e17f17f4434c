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
    /** Answers a request that has failed; see {@link #onError}. Called as an app is, for many requests at once. */
    @FunctionalInterface
    interface ErrorHandler {
        /**
         * Responds with the status and message of {@code error}, which are fit for the client to see; its cause is not.
         * If this returns without responding, {@code error} is thrown on.
         */
        void handle(Request request, StatusException error) throws Exception;
    }

    /**
     * Makes the app that stands in front of {@code next}. This is the method to implement, and {@link #around} the one to
     * call. Called once, while an app is put together.
     */
    App wrap(App next);

    /**
     * The app that stands in front of {@code next}. Each call of {@code next} is {@linkplain Fibers#enclose enclosed}: the
     * fibers that it spins have ended when it returns, and their failures are thrown from it.
     */
    default App around(App next) {
        return wrap(Enclosed.of(next));
    }

    /** This middleware outside {@code inner}: it sees a request first. */
    default Middleware then(Middleware inner) {
        Objects.requireNonNull(inner, "inner");
        return next -> around(inner.around(next));
    }

    /**
     * Has {@code handler} answer each error of the app inside, in place of the server's plain text. It gets the status
     * {@linkplain StatusException#behind behind} a failure, such as a router's 404 or the 413 of {@link
     * Request#readBytes}. Any other failure, or a return without a response, is logged and comes as a 500. Response
     * headers that were set are kept as {@link StatusException} says, and all dropped for such a 500.
     *
     * <p>It is not called once the response has begun, for a request that is cancelled, or for one that the server
     * refuses by its head alone, before any app runs.
     */
    static Middleware onError(ErrorHandler handler) {
        Objects.requireNonNull(handler, "handler");
        return next -> new ErrorPages(next, handler);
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
            if (!Fibers.moveOnAfter(limit, () -> next.handle(request))) {
                throw StatusException.tookTooLong(null);
            }
        };
    }
}
