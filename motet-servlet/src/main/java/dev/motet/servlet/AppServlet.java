package dev.motet.servlet;

import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.servlet.guest.Guest;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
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
 * waits; there a lost connection does not cancel it. It cannot upgrade, so WebSocket handshakes get 426.
 *
 * <p>For {@code web.xml} or {@code @WebServlet}, write a subclass whose constructor takes no arguments.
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
        Guest.serve(app, request, response);
    }
}
