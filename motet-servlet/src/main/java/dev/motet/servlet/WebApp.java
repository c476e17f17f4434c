package dev.motet.servlet;

import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.servlet.container.Container;
import dev.motet.servlet.container.Context;
import dev.motet.servlet.war.War;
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
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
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
 * see {@link Builder#interruptAfter}. Any other cancellation interrupts them at once.
 *
 * <p>There is no JSP, declarative security, JNDI, injection or Jakarta WebSocket. An app that declares one of them is
 * refused when it starts.
 */
public final class WebApp implements App, AutoCloseable {
    private final Container container;

    private WebApp(Container container) {
        this.container = container;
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
        return container.context();
    }

    /**
     * Runs the filters and the servlet that match, and returns when the response is complete, asynchronous or not. The
     * app itself answers what they throw, so {@link dev.motet.http.Middleware#onError} does not see that.
     */
    @Override
    public void handle(Request request) throws IOException {
        container.handle(request);
    }

    /**
     * Ends the sessions, destroys the servlets and filters, tells the listeners, and deletes the temporary files. Later
     * requests get 503. Close the server first: this does not wait for requests in progress. Failures are logged. It is
     * not cancelled, and does nothing the second time.
     */
    @Override
    public void close() {
        container.close();
    }

    /**
     * What an app is made of. What is given here comes after a war's descriptors and before its initialisers. Patterns
     * are the specification's: {@code /exact}, {@code /prefix/*}, {@code *.extension}, {@code /} for what nothing else
     * takes, and the empty string for the root. Not thread-safe.
     */
    public static final class Builder {
        private final List<Consumer<Context>> declarations = new ArrayList<>();
        private final List<Container.Initializer> initializers = new ArrayList<>();
        private final List<Path> directories = new ArrayList<>();
        private final List<Path> classPath = new ArrayList<>();
        private @Nullable Path war;
        private @Nullable String contextPath;
        private int maxSessions = 100_000;
        private Duration interruptAfter = Duration.ofSeconds(30);

        private Builder() {}

        /**
         * Takes the app from a war, or from a directory laid out as one. It gets a class loader of its own, which sees
         * the JDK, the Servlet API, Jakarta Annotations and Motet but nothing else of the server's class path. A war is unpacked under {@code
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
            directories.add(Objects.requireNonNull(directory));
            return this;
        }

        /**
         * Fixes the context path, such as {@code "/shop"} or the empty string; requests outside it get 404. By default a
         * request's context path is what routers have matched of it, and that of the {@link ServletContext} is empty.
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

        /**
         * Maps a servlet, which may be given several patterns. It may be asynchronous and read multipart forms. For a
         * name or parameters, register it from an {@link #initializer}.
         */
        public Builder servlet(String pattern, Servlet servlet) {
            return declare(context -> context.components().embed(pattern, servlet));
        }

        /** Maps a filter, for requests from clients. Filters run in the order given, and may be asynchronous. */
        public Builder filter(String pattern, Filter filter) {
            return declare(context -> context.components().embed(pattern, filter));
        }

        /** Adds a listener of the context, of requests, of sessions or of their attributes. */
        public Builder listener(EventListener listener) {
            return declare(context -> context.addListener(listener));
        }

        /** Adds an initialiser, which is handed {@code classes}. It can set up all that this builder has no method for. */
        public Builder initializer(ServletContainerInitializer initializer, Class<?>... classes) {
            initializers.add(new Container.Initializer(initializer, new LinkedHashSet<>(List.of(classes))));
            return this;
        }

        /** Sets a parameter of the context, in place of any that the war has. */
        public Builder parameter(String name, String value) {
            return declare(context -> context.overrideParameter(name, value));
        }

        /** Dispatches to {@code path} when a servlet sends the error {@code status}. */
        public Builder errorPage(int status, String path) {
            return declare(context -> context.errorPages().put(status, path));
        }

        /** Dispatches to {@code path} when a servlet throws a {@code type}. The closest type wins. */
        public Builder errorPage(Class<? extends Throwable> type, String path) {
            return declare(context -> context.errorPages().put(type.getName(), path));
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
        public Builder interruptAfter(Duration patience) {
            if (patience.isNegative()) {
                throw new IllegalArgumentException(patience + " is negative. Use zero to interrupt at once.");
            }
            interruptAfter = patience;
            return this;
        }

        private Builder declare(Consumer<Context> declaration) {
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
                throw new ServletException(
                        "A class path is for a war's class loader. Give a war too, or leave it out.");
            }
            Container.Settings settings = new Container.Settings(contextPath, maxSessions, interruptAfter);
            Container container = new Container(settings);
            boolean started = false;
            try {
                War source = war == null ? null : War.open(war, classPath, container);
                for (Path directory : directories) {
                    container.context().resources().add(directory);
                }
                container.start(context -> {
                    List<Container.Initializer> all = new ArrayList<>();
                    if (source != null) {
                        all.addAll(source.declareTo(context));
                    }
                    declarations.forEach(declaration -> declaration.accept(context));
                    all.addAll(initializers);
                    return all;
                });
                if (source != null) {
                    source.checkStarted(container.context());
                }
                started = true;
                return new WebApp(container);
            } finally {
                if (!started) {
                    container.close();
                }
            }
        }
    }
}
