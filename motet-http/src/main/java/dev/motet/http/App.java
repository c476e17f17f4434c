package dev.motet.http;

/** A web application: plain sequential code that answers one request, called for many at once. */
@FunctionalInterface
public interface App {
    /**
     * Answers {@code request}. Runs on a fiber of the loop that owns the connection, and may wait or make stock
     * blocking calls. With several loops it runs on several threads at once, so state in the app must be thread-safe.
     *
     * <p>Fibers that it spins are terminated when it returns, and it is cancelled if the client goes away. If it
     * throws, or returns without responding, the error is logged and the client gets a 500, or a response that is cut
     * off if one had begun. To answer with another error status, throw a {@link StatusException}. A {@link
     * dev.motet.fiber.TimedOutException} counts as one for 503.
     */
    void handle(Request request) throws Exception;
}
