package dev.motet.servlet.guest;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.bridge.Requests;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Targets;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.MappingMatch;
import java.io.IOException;
import java.util.Map;

/** Runs an app for a servlet's request. */
public final class Guest {
    private Guest() {}

    /** Answers failures as the server does. Throws if the response was cut off, so that the container cuts it off too. */
    public static void serve(App app, HttpServletRequest request, HttpServletResponse response) throws IOException {
        ServletExchange exchange = new ServletExchange(request, response);
        if (!Targets.isValid(exchange.method(), exchange.target())) {
            response.sendError(400, "The request target is malformed.");
            return;
        }
        int mounted = mounted(request, Targets.rawPath(exchange.target()));
        Exchange.Handler handler = Requests.handler(inner ->
                app.handle(Requests.withView(inner, Requests.view(inner).routed(mounted, "", Map.of()))));
        if (Fiber.current().isPresent()) {
            handler.handle(exchange);
        } else {
            Fibers.runParallel(() -> handler.handle(exchange));
        }
        exchange.checkEnded();
    }

    /** How much of the path as sent is the context's and the mapping's. Counted in segments, since they are decoded. */
    private static int mounted(HttpServletRequest request, String path) {
        boolean byPrefix = request.getHttpServletMapping().getMappingMatch() == MappingMatch.PATH;
        String prefix = request.getContextPath() + (byPrefix ? request.getServletPath() : "");
        int end = 0;
        for (long left = prefix.chars().filter(c -> c == '/').count(); left > 0 && end < path.length(); left--) {
            int slash = path.indexOf('/', end + 1);
            end = slash < 0 ? path.length() : slash;
        }
        return end;
    }
}
