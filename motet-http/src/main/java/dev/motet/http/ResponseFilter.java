package dev.motet.http;

import java.io.IOException;

/**
 * A callback that sees a response just before it begins, and may change its headers and wrap its body. Middleware gives
 * one to {@link Middleware.Next#handle(Request, ResponseFilter)}.
 *
 * {@snippet :
 * Middleware encoded = next -> request -> next.handle(request, response -> {
 *     response.setHeader("Content-Type", "text/plain");
 *     response.wrapBody(out -> Base64.getEncoder().wrap(out));
 * });
 * }
 */
@FunctionalInterface
public interface ResponseFilter {
    /**
     * Runs on the fiber that responds, after the filters inside this one. If that attempt to respond fails before anything
     * is sent, what it did to the headers is undone, and it runs again for the next attempt.
     */
    void filter(ResponseHead response) throws IOException;
}
