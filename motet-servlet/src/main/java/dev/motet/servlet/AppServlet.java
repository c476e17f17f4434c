package dev.motet.servlet;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.bridge.Requests;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Targets;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.MappingMatch;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;

/**
 * A Motet {@link App} as a servlet, for any Jakarta Servlet 6.1 container. Safe from any thread.
 *
 * {@snippet :
 * context.addServlet("api", new AppServlet(router)).addMapping("/api/*");
 * }
 *
 * <p>The app's {@link Request#relativePath} is what follows the context path and a prefix mapping. On Motet it runs on
 * the request's fiber. Elsewhere each request gets a fiber of {@link Fibers#runParallel}, for which the container's thread
 * waits; there a lost connection does not cancel it. It cannot upgrade, so WebSocket handshakes get 426. For {@code
 * web.xml} or {@code @WebServlet}, write a subclass whose constructor takes no arguments.
 */
public class AppServlet extends HttpServlet {
    private static final long serialVersionUID = 1;

    private final transient App app;

    /** A servlet that gives every request, of any method, to {@code app}. */
    public AppServlet(App app) {
        this.app = Objects.requireNonNull(app, "app");
    }

    @Override
    protected final void service(HttpServletRequest request, HttpServletResponse response) throws IOException {
        ServletExchange exchange = new ServletExchange(request, response);
        if (!Targets.isValid(exchange.method(), exchange.target())) {
            response.sendError(400, "The request target is malformed.");
            return;
        }
        boolean byPrefix = request.getHttpServletMapping().getMappingMatch() == MappingMatch.PATH;
        String prefix = request.getContextPath() + (byPrefix ? request.getServletPath() : "");
        int mounted = Targets.lengthOfPrefix(Targets.rawPath(exchange.target()), prefix);
        Exchange.Handler handler = Requests.handler(inner ->
                app.handle(Requests.withView(inner, Requests.view(inner).routed(mounted, "", Map.of()))));
        if (Fiber.current().isPresent()) {
            handler.handle(exchange);
        } else {
            Fibers.runParallel(() -> handler.handle(exchange));
        }
        exchange.checkEnded(); // so that the container too cuts off a response that was cut off
    }
}
