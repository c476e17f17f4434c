package dev.motet.http;

import dev.motet.effect.Handlers;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Durations;
import dev.motet.internal.Throwables;
import java.time.Duration;
import java.util.Objects;

/**
 * A function from one {@link App} to another, which does something before, after or around it. Write one as a lambda,
 * and apply it with {@link #around}. The inner app is an ordinary call, so {@code try}, timeouts and effect handlers
 * all work around it. The app that it makes is called as any other is: for many requests at once, on several threads,
 * and cancelled with its request.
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
    /**
     * A callback that answers a request that has failed; see {@link #onError}. It is called as an app is, for many
     * requests at once.
     */
    @FunctionalInterface
    interface ErrorHandler {
        /**
         * Responds with the status and message of {@code error}, which are safe for the client to see; its cause is
         * not. If this returns without responding, {@code error} is rethrown.
         */
        void handle(Request request, StatusException error) throws Exception;
    }

    /**
     * The app inside, as middleware gets it. Each call is {@linkplain Fibers#enclose enclosed}: the fibers that the app
     * spins have ended when it returns, and their failures are thrown from it. Safe from any fiber or thread.
     */
    final class Next implements App {
        private final App app;

        private Next(App app) {
            this.app = Objects.requireNonNull(app, "app");
        }

        @Override
        public void handle(Request request) throws Exception {
            boolean begunOutside = request.response.status().isPresent();
            request.response.headers().enterApp();
            try {
                enclose(request);
            } catch (Throwable e) {
                // Middleware that goes on after this must not make half a stream look whole.
                throw Throwables.rethrow(
                        begunOutside ? e : Throwables.closeAfter(e, () -> request.response.finish(false)));
            } finally {
                request.response.headers().leaveApp();
            }
        }

        /** Like {@link #handle(Request)}, and a response that the app inside begins passes through {@code filter}. */
        public void handle(Request request, ResponseFilter filter) throws Exception {
            Objects.requireNonNull(filter, "filter");
            request.response.filtering(draft -> filter.filter(new ResponseHead(draft)), () -> handle(request));
        }

        private void enclose(Request request) throws Exception {
            if (Fiber.current().isPresent()) {
                Fibers.enclose(() -> {
                    app.handle(request);
                    return null;
                });
            } else {
                app.handle(request); // middleware has moved it to a plain thread, where it can spin nothing
            }
        }
    }

    /**
     * Makes the app that stands in front of {@code next}. This is the method that middleware implements.
     * {@link #around} calls it once, while an app is put together.
     */
    App wrap(Next next);

    /** This middleware in front of {@code app}. */
    default App around(App app) {
        return wrap(app instanceof Next enclosed ? enclosed : new Next(app));
    }

    /** This middleware outside {@code inner}: it sees a request first. */
    default Middleware then(Middleware inner) {
        Objects.requireNonNull(inner, "inner");
        return next -> around(inner.around(next));
    }

    /**
     * Has {@code handler} answer each error of the app inside, in place of the server's plain text. It gets the status
     * {@linkplain StatusException#behind behind} a failure, such as a router's 404 or the 413 of {@link
     * Request#readBytes}. Any other failure, or a return without a response, comes as a 500, which keeps only the
     * response headers that middleware has set. Such a failure is logged as an error unless it is answered with a status
     * below 500.
     *
     * <p>It is not called once the response has begun, for a request that is cancelled, or for one that the server
     * refuses because of its request line or headers, before any app runs.
     */
    static Middleware onError(ErrorHandler handler) {
        Objects.requireNonNull(handler, "handler");
        return next -> new ErrorPages(next, handler);
    }

    /** Runs each request, and the fibers that it spins, under the effect handlers {@code handlers}. */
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
