package dev.motet.servlet;

import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.servlet.jetty.Deployment;
import dev.motet.servlet.jetty.JettyHost;
import jakarta.servlet.Filter;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletContainerInitializer;
import jakarta.servlet.ServletContext;
import jakarta.servlet.ServletException;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EventListener;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.eclipse.jetty.ee11.servlet.ErrorPageErrorHandler;
import org.eclipse.jetty.ee11.servlet.ServletContainerInitializerHolder;
import org.jspecify.annotations.Nullable;

/**
 * A Jakarta Servlet 6.1 application, started, as an {@link App}. Safe from any thread.
 *
 * {@snippet :
 * try (WebApp shop = WebApp.fromWar(Path.of("shop.war"));
 *         Server server = Server.builder().listen("127.0.0.1", 8080).start(shop)) {
 *     server.await();
 * }
 * }
 *
 * <p>Filters and servlets run on the request's fiber, with the app's class loader as the context class loader. They are
 * not written for cancellation, so a lost connection reaches them as an {@code IOException} from the request's streams;
 * see {@link Builder#interruptAfter}. Any other cancellation interrupts them at once. With several loops, one that
 * computes for long or blocks in native code does not hold up other requests.
 *
 * <p>The servlet layer is Jetty's. JSP and Jakarta WebSocket work if its modules for them are on the class path. There
 * is no JNDI or injection, and an app that declares either is refused when it starts.
 */
public final class WebApp implements App, AutoCloseable {
    private final JettyHost host;

    private WebApp(JettyHost host) {
        this.host = host;
    }

    /** An app with nothing in it yet. */
    public static Builder builder() {
        return new Builder();
    }

    /** Starts the app in a war, or in a directory laid out as one; see {@link Builder#war} and {@link Builder#start}. */
    public static WebApp fromWar(Path war) throws IOException, ServletException {
        return builder().war(war).start();
    }

    /** Starts an app in which {@code servlet} gets every request, as a route that delegates to it needs. */
    public static WebApp of(Servlet servlet) throws IOException, ServletException {
        return builder().servlet("/*", servlet).start();
    }

    /** The app's context, for its attributes and registrations. */
    public ServletContext context() {
        return host.context.getServletContext();
    }

    /** Returns when the response is complete, asynchronous or not. The app itself answers what its servlets throw. */
    @Override
    public void handle(Request request) throws IOException {
        host.handle(request);
    }

    /**
     * Stops the app, once, and deletes its temporary files; later requests get 503. It logs failures and is not cancelled.
     * Close the server first: this does not wait for requests in progress.
     */
    @Override
    public void close() {
        host.close();
    }

    /** A check of who may log in. It is called on requests' fibers, many at once, and may wait. */
    @FunctionalInterface
    public interface Users {
        /** The roles of the user with this name and password, or empty if either is wrong. */
        Optional<Set<String>> rolesOf(String name, String password);
    }

    /**
     * A builder of an app. What is given here comes after a war's descriptors and before its initialisers. Patterns are
     * the specification's: {@code /exact}, {@code /prefix/*}, {@code *.extension}, {@code /} for what nothing else
     * takes, and the empty string for the root. Not thread-safe.
     */
    public static final class Builder {
        private final List<Consumer<Deployment>> declarations = new ArrayList<>();
        private final List<Path> classPath = new ArrayList<>();
        private @Nullable Path war;
        private @Nullable String contextPath;
        private int maxSessions = 100_000;
        private Duration interruptAfter = Duration.ofSeconds(30);

        private Builder() {}

        /**
         * Takes the app from a war, or from a directory laid out as one. Its class loader sees the JDK, Motet and the
         * container's Jakarta APIs, but not the server's other libraries. A war is unpacked under {@code
         * java.io.tmpdir}, up to 4 GiB in 200,000 files, so it may be replaced while the app runs.
         */
        public Builder war(Path fileOrDirectory) {
            war = Objects.requireNonNull(fileOrDirectory);
            return this;
        }

        /** Adds jars and directories, such as a JDBC driver, behind the war's own. They are not scanned for annotations. */
        public Builder classPath(List<Path> entries) {
            classPath.addAll(entries);
            return this;
        }

        /** Adds a directory of static files and other resources, behind any that the app already has. */
        public Builder resources(Path directory) {
            return declare(app -> app.addResources(app.existing(directory)));
        }

        /**
         * Fixes the context path, such as {@code "/shop"} or the empty string; requests outside it get 404. By default it
         * is what routers have matched of a request, and is empty outside one.
         *
         * @throws IllegalArgumentException unless it is empty, or segments of letters, digits and {@code ._~-}
         */
        public Builder contextPath(String path) {
            if (!path.matches("(/[\\w~-][\\w.~-]*)*")) {
                throw new IllegalArgumentException(
                        "'" + path + "' is no context path. Write it like /shop, or leave it empty for the root.");
            }
            contextPath = path;
            return this;
        }

        /** Maps a servlet, which may be asynchronous and read multipart forms. An {@link #initializer} can name one. */
        public Builder servlet(String pattern, Servlet servlet) {
            return declare(app -> app.components.add(pattern, servlet));
        }

        /** Maps a filter, for requests from clients. Filters run in the order given, and may be asynchronous. */
        public Builder filter(String pattern, Filter filter) {
            return declare(app -> app.components.add(pattern, filter));
        }

        /** Adds a listener of the context, of requests, of sessions or of their attributes. */
        public Builder listener(EventListener listener) {
            return declare(app -> app.components.add(listener));
        }

        /** Adds an initialiser, which is handed {@code classes}. It can set up all that this builder has no method for. */
        public Builder initializer(ServletContainerInitializer initializer, Class<?>... classes) {
            return declare(app ->
                    app.addServletContainerInitializer(new ServletContainerInitializerHolder(initializer, classes)));
        }

        /** Sets a parameter of the context, in place of any that the war has. */
        public Builder parameter(String name, String value) {
            return declare(app -> app.setInitParameter(name, value));
        }

        /** Dispatches to {@code path} when a servlet sends the error {@code status}. */
        public Builder errorPage(int status, String path) {
            return declare(app -> ((ErrorPageErrorHandler) app.getErrorHandler()).addErrorPage(status, path));
        }

        /** Dispatches to {@code path} when a servlet throws a {@code type}. The closest type wins. */
        public Builder errorPage(Class<? extends Throwable> type, String path) {
            return declare(app -> ((ErrorPageErrorHandler) app.getErrorHandler()).addErrorPage(type, path));
        }

        /** Says who may log in, by FORM or BASIC authentication or through {@code HttpServletRequest.login}. */
        public Builder users(Users users) {
            return declare(app -> app.getSecurityHandler().setLoginService(new Logins(users)));
        }

        /**
         * The most sessions that are kept. The default is 100,000. At the limit, the oldest session whose client never
         * came back makes room; if there is none, the request that wants a new one gets 503.
         *
         * @throws IllegalArgumentException unless it is positive
         */
        public Builder maxSessions(int count) {
            if (count <= 0) {
                throw new IllegalArgumentException("A limit of " + count + " allows no session. Use 1 or more.");
            }
            maxSessions = count;
            return this;
        }

        /**
         * How long a servlet may go on after its client has gone, before it is interrupted. A server that is stopping
         * cuts this short when its grace period ends. The default is 30 seconds.
         *
         * @throws IllegalArgumentException if it is negative
         */
        public Builder interruptAfter(Duration delay) {
            if (delay.isNegative()) {
                throw new IllegalArgumentException(delay + " is negative. Use zero to interrupt at once.");
            }
            interruptAfter = delay;
            return this;
        }

        private Builder declare(Consumer<Deployment> declaration) {
            declarations.add(declaration);
            return this;
        }

        /**
         * Runs the initialisers and listeners, then initialises the filters and servlets, all in the caller. That may
         * take seconds without a wait, so call it off any loop that is serving. If it fails or is cancelled, what had
         * started is stopped again.
         *
         * @throws IOException if the war or a directory cannot be read
         * @throws ServletException if the app is malformed, needs what is not supported, or fails; the message says which
         */
        public WebApp start() throws IOException, ServletException {
            if (war == null && !classPath.isEmpty()) {
                throw new ServletException("A class path is for a war. Give a war too, or leave it out.");
            }
            Deployment app = new Deployment(war, maxSessions, List.copyOf(declarations));
            app.setContextPath(contextPath == null || contextPath.isEmpty() ? "/" : contextPath);
            JettyHost host = new JettyHost(app, contextPath == null, interruptAfter);
            app.start(host, classPath);
            return new WebApp(host);
        }
    }
}
