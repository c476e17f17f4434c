package dev.motet.servlet.container;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.internal.PrintableLog;
import jakarta.servlet.ServletContainerInitializer;
import jakarta.servlet.ServletContextEvent;
import jakarta.servlet.ServletContextListener;
import jakarta.servlet.ServletException;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.ServiceConfigurationError;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The life of one app: it is set up by one thread, started, serves from any, and is closed. */
public final class Container {
    static final System.Logger LOG = PrintableLog.named("dev.motet.servlet");
    private static final int MAX_CAUSES = 16;

    /** {@code contextPath} is null if routers decide it. */
    public record Settings(@Nullable String contextPath, int maxSessions, Duration interruptAfter) {}

    public record Initializer(ServletContainerInitializer code, Set<Class<?>> classes) {}

    /** Declares an app's parts, and gives the initialisers to run. */
    @FunctionalInterface
    public interface Declarations {
        List<Initializer> declareTo(Context context) throws IOException, ServletException;
    }

    private final Settings settings;
    private final Path work;
    private final Context context;
    private final Deque<ServletContextListener> told = new ArrayDeque<>();
    private final AtomicBoolean closed = new AtomicBoolean();
    private @Nullable URLClassLoader ownLoader;

    public Container(Settings settings) throws IOException {
        this.settings = settings;
        this.work = Files.createTempDirectory("motet-app-");
        this.context = new Context(settings, Files.createDirectory(work.resolve("temp")));
    }

    public Context context() {
        return context;
    }

    /** A directory that only this process's user can enter, and that goes when the app closes. */
    public Path workDirectory() {
        return work;
    }

    /** Makes {@code loader} the app's, to be closed with it. */
    public void adopt(URLClassLoader loader) {
        ownLoader = loader;
        context.loader = loader;
    }

    public void start(Declarations declarations) throws IOException, ServletException {
        ClassLoader outer = context.enter();
        String step = "The app could not be set up";
        try {
            for (Initializer initializer : declarations.declareTo(context)) {
                step = "Initialiser " + initializer.code.getClass().getName() + " failed";
                initializer.code.onStartup(initializer.classes.isEmpty() ? null : initializer.classes, context);
            }
            context.listeners.starting = true;
            for (ServletContextListener listener : context.listeners.of(ServletContextListener.class)) {
                step = "Listener " + listener.getClass().getName() + " failed";
                listener.contextInitialized(new ServletContextEvent(context));
                told.push(listener);
            }
            step = "The app could not be started";
            context.components().start();
        } catch (RuntimeException | LinkageError | ServiceConfigurationError e) {
            throw failure(step, e);
        } finally {
            Thread.currentThread().setContextClassLoader(outer);
        }
    }

    /** Puts the root cause into the message, which is all that a command line shows. */
    static ServletException failure(String step, Throwable error) {
        Throwable root = error;
        for (int depth = 0; depth < MAX_CAUSES && !(root instanceof Unsupported); depth++) {
            root = Objects.requireNonNullElse(root.getCause(), root);
        }
        String message = String.valueOf(root.getMessage());
        if (root instanceof ClassNotFoundException || root instanceof NoClassDefFoundError) {
            String name = message.replace('/', '.');
            message = name.startsWith("javax.servlet.")
                    ? Unsupported.javax("It").getMessage()
                    : "class " + name + " is missing. Put it, or its jar, in WEB-INF/classes or WEB-INF/lib.";
        } else if (root.getClass().getName().equals("javax.naming.NoInitialContextException")) {
            message = Unsupported.jndi("It").getMessage();
        } else if (!(root instanceof Unsupported)) {
            message = root.toString();
        }
        // A command line shows the trace of any cause, and that of a refusal adds nothing.
        return new ServletException(step + ": " + message, root instanceof Unsupported ? null : error);
    }

    public void handle(Request request) throws IOException {
        if (closed.get()) {
            throw new StatusException(503, "The app has stopped.");
        }
        Location location = Location.of(request, settings.contextPath, context);
        if (location == null) {
            return;
        }
        ClassLoader outer = context.enter();
        try {
            new DeferredInterrupt(request, settings.interruptAfter)
                    .guard(() -> new Call(context, request, location).run());
        } finally {
            Thread.currentThread().setContextClassLoader(outer);
        }
    }

    public void close() {
        if (!closed.compareAndSet(false, true)) {
            return;
        }
        ClassLoader outer = context.enter();
        try {
            Fibers.shield(() -> {
                context.components().stop();
                context.sessions.close();
                for (ServletContextListener listener : told) {
                    quietly(listener, () -> listener.contextDestroyed(new ServletContextEvent(context)));
                }
                context.instances.destroy();
                quietly(this, this::release);
            });
        } finally {
            Thread.currentThread().setContextClassLoader(outer);
        }
    }

    private void release() throws IOException {
        try (URLClassLoader _ = ownLoader;
                Stream<Path> files = Files.walk(work)) {
            for (Path file : files.toList().reversed()) {
                Files.deleteIfExists(file);
            }
        }
    }

    /** Runs what must not keep the next from running, and logs its failure. */
    static void quietly(Object who, Action<?> action) {
        try {
            action.run();
        } catch (Exception | LinkageError e) {
            LOG.log(Level.ERROR, who.getClass().getName() + " failed", e);
        }
    }
}
