package dev.motet.http;

/**
 * A web application: plain sequential code that answers one request, and that a server calls for many requests at once.
 *
 * <p><b>Thread-locals.</b> A {@link Server} runs each request on a new virtual thread, which it never reuses. So a
 * request handler sees no thread-local that another request has set, even on the same connection, and need not clear
 * its own. A {@code ThreadLocal} that serves as a cache is filled anew for each request. Middleware runs on the same
 * thread as the handler, and shares its thread-locals.
 *
 * <p>A handler starts with two kinds of value: those of each {@link InheritableThreadLocal}, and those that are carried
 * by {@link dev.motet.fiber.FiberContext}. Both come from the thread that bound the server, as they were when it called
 * {@link Server.Builder#start} or {@link Server.Builder#bind}. Every other thread-local starts with its initial value.
 *
 * <p>A fiber that the handler spins has a thread of its own too. It gets the handler's inheritable and carried values
 * as they were when it was spun, and none of the handler's other thread-locals. What it sets afterwards stays its own.
 * The objects themselves are shared and not copied, so they should be immutable.
 */
@FunctionalInterface
public interface App {
    /**
     * Answers {@code request}. This method is the <i>request handler</i>. It runs on a fiber of its own, on one of the
     * server's loops, and may wait or make ordinary blocking calls. With several loops it runs on several threads at
     * once, so state in the app must be thread-safe.
     *
     * <p>Fibers that the handler spins are terminated when it returns, and it is cancelled if the client goes away. If
     * it throws, or returns without responding, the error is logged and the client gets a 500, or a response that is
     * cut off if one had begun. To answer with another error status, throw a {@link StatusException}. A
     * {@link dev.motet.fiber.TimedOutException} counts as one for 503.
     */
    void handle(Request request) throws Exception;
}
