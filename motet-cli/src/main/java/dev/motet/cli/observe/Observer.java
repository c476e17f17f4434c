package dev.motet.cli.observe;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.StatusException;

/** A listener for the requests that reach the app. It is called on each request's fiber, and so from several threads at once. */
public interface Observer {
    /** The status that nginx logs for a request that was cancelled before it had a response. */
    int CLIENT_LEFT = 499;

    default void began() {}

    void ended(Request request, int status, long nanos);

    /** Wraps {@code app} so that this observer sees its requests. */
    default App around(App app) {
        return request -> {
            long start = System.nanoTime();
            int otherwise = 500;
            began();
            try {
                // Enclosed, so that the failure of a fiber that the app spun shows here as that, not as a cancellation.
                Fibers.enclose(() -> app.handle(request));
            } catch (Throwable failure) {
                otherwise = failure instanceof Cancelled
                        ? CLIENT_LEFT
                        : StatusException.behind(failure)
                                .map(StatusException::status)
                                .orElse(500);
                throw failure;
            } finally {
                ended(request, request.progress().status().orElse(otherwise), System.nanoTime() - start);
            }
        };
    }
}
