package dev.motet.spring;

import dev.motet.fiber.Action;
import dev.motet.http.App;
import dev.motet.http.Server;
import java.net.BindException;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.web.server.GracefulShutdownCallback;
import org.springframework.boot.web.server.GracefulShutdownResult;
import org.springframework.boot.web.server.PortInUseException;
import org.springframework.boot.web.server.WebServer;
import org.springframework.boot.web.server.WebServerException;

/** A server in Spring's life cycle. It can be stopped and started again, and its servlets stay until it is destroyed. */
final class MotetWebServer implements WebServer {
    private static final Log LOG = LogFactory.getLog(MotetWebServer.class);

    private final ServerAddresses addresses;
    private final Callable<Server.Builder> settings;
    private final App app;
    private final Action<Exception> initialize;
    private final Runnable destroy;

    private volatile @Nullable Server server;

    MotetWebServer(
            ServerAddresses addresses,
            Callable<Server.Builder> settings,
            App app,
            Action<Exception> initialize,
            Runnable destroy) {
        this.addresses = addresses;
        this.settings = settings;
        this.app = app;
        this.initialize = initialize;
        this.destroy = destroy;
    }

    @Override
    public synchronized void start() {
        if (server != null || addresses.port < 0) {
            return;
        }
        try {
            initialize.run();
            Server bound = bind();
            server = bound;
            addresses.serve(bound, app);
            LOG.info(
                    "Motet started on port " + bound.port() + " (" + bound.uri().getScheme() + ")");
        } catch (Exception e) {
            stop();
            Throwable cause = e instanceof ExecutionException && e.getCause() != null ? e.getCause() : e;
            if (cause instanceof BindException
                    && String.valueOf(cause.getMessage()).matches(".*:" + addresses.port + "\\b.*in use.*")) {
                throw new PortInUseException(addresses.port, cause);
            }
            throw new WebServerException("Motet could not start: " + cause.getMessage(), cause);
        }
    }

    /** Requests begin with the context of the thread that binds, so that must not be one on which somebody has logged in. */
    private Server bind() throws Exception {
        Server.Builder builder = settings.call();
        FutureTask<Server> binding = new FutureTask<>(builder::bind);
        Thread thread =
                Thread.ofPlatform().inheritInheritableThreadLocals(false).unstarted(binding);
        thread.setContextClassLoader(Thread.currentThread().getContextClassLoader());
        thread.start();
        return binding.get();
    }

    @Override
    public void shutDownGracefully(GracefulShutdownCallback callback) {
        Server running = server;
        Thread.ofPlatform().name("motet-shutdown").start(() -> {
            try (running) {
                LOG.info("Motet takes no more requests, and waits for those in progress");
            } finally {
                callback.shutdownComplete(GracefulShutdownResult.IDLE);
            }
        });
    }

    @Override
    public synchronized void stop() {
        try (Server _ = server) {
            server = null;
        } finally {
            addresses.close();
        }
    }

    @Override
    public void destroy() {
        stop();
        destroy.run();
    }

    @Override
    public int getPort() {
        Server running = server;
        return running == null ? -1 : running.port();
    }
}
