package dev.motet.http.bridge;

import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.http.request.SharedRequestState;
import dev.motet.http.request.View;
import dev.motet.http.response.ErrorDocument;
import dev.motet.http.response.RequestAccess;
import dev.motet.http.response.Response;
import dev.motet.internal.Accessor;
import dev.motet.io.internal.flow.Latch;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The only way for Motet's other packages to reach the hidden members of a {@link Request}. */
public final class Requests {
    private static final RequestAccess<Request, App> ACCESS = Accessor.of(Request.class);

    private Requests() {}

    /** The exchange as the protocol made it, never a wrapper. Call {@link #takeOver} before sending anything on it. */
    public static Exchange exchange(Request request) {
        return ACCESS.exchange(request);
    }

    /** The response, which every view of a request shares. */
    public static Response response(Request request) {
        return ACCESS.response(request);
    }

    /**
     * Makes the caller the one who answers: from now on neither the app nor the dispatcher sends anything.
     *
     * @return a head with {@code status}, which may be 101, and the headers that the app has set
     * @throws IllegalStateException if the response has begun
     */
    public static Head takeOver(Request request, int status) throws IOException {
        return response(request).claim(status);
    }

    /** What middleware and routers have made of the request so far. */
    public static View view(Request request) {
        return ACCESS.view(request);
    }

    /** A request that shares the body and response of {@code request}, and looks as {@code view} says. */
    public static Request withView(Request request, View view) {
        return ACCESS.withView(request, view);
    }

    /** Like {@link #withView}, for a router, whose pattern {@code route} has matched. */
    public static Request routed(Request request, View view, String route) {
        return ACCESS.routed(request, view, route);
    }

    /** Has the server's whole app, with its routes and middleware, handle the request as if it had come with {@code target}. */
    public static void handleAs(Request request, String target) throws Exception {
        ACCESS.handleAs(request, target);
    }

    /** The latch that opens when the request's server begins to stop. */
    public static Latch stopping(Request request) {
        return ACCESS.stopping(request);
    }

    /** A {@code StatusException} that the server answers with {@code document}, and not with plain text. */
    public static RuntimeException error(
            int status, String message, @Nullable Throwable cause, ErrorDocument document) {
        return ACCESS.error(status, message, cause, document);
    }

    public static SharedRequestState shared(Request request) {
        return ACCESS.shared(request);
    }

    /** Whether the request's server is stopping and its grace period has ended. */
    static boolean isOverdue(Request request) {
        return ACCESS.isOverdue(request);
    }

    /**
     * An exchange handler that runs {@code app} on an exchange as the server does, with its answers to failures. Call
     * it on a fiber.
     */
    public static Exchange.Handler handler(App app) {
        return ACCESS.handler(app);
    }
}
