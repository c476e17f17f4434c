package dev.motet.servlet.jetty;

import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.ForeignCode;
import dev.motet.http.bridge.Requests;
import dev.motet.http.bridge.StopListener;
import dev.motet.http.exchange.Targets;
import dev.motet.internal.PrintableLog;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.concurrent.Executor;
import org.eclipse.jetty.http.HttpCompliance;
import org.eclipse.jetty.http.HttpURI;
import org.eclipse.jetty.http.UriCompliance;
import org.eclipse.jetty.server.Connector;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.LocalConnector;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.util.URIUtil;
import org.eclipse.jetty.util.component.Graceful;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/** A Jetty server with one context and no socket. One thread sets it up and starts it; it then serves from any. */
public final class JettyHost implements App, AutoCloseable {
    static final System.Logger LOG = PrintableLog.named("dev.motet.servlet");
    static final Executor EXECUTOR = ForeignCode.executor(e -> LOG.log(Level.ERROR, "An asynchronous task failed", e));

    public final Server server;
    public final AppContext context;
    final HttpConfiguration http = new HttpConfiguration();
    final Connector connector;
    final StopListener webSocketCloser;
    private final Duration interruptAfter;
    private final boolean followsRouters;

    /** With {@code followsRouters}, a request's context path is what routers have matched of it. */
    public JettyHost(AppContext context, boolean followsRouters, Duration interruptAfter) {
        this.context = context;
        this.followsRouters = followsRouters;
        this.interruptAfter = interruptAfter;
        webSocketCloser = new StopListener(() -> Graceful.shutdown(context)); // or they would hold the server up
        QueuedThreadPool scanners = new QueuedThreadPool(16, 0, 5_000);
        scanners.setDaemon(true);
        scanners.setReservedThreads(0);
        scanners.setVirtualThreadsExecutor(EXECUTOR);
        server = new Server(scanners, new Timers(), null);
        server.setHandler(context);
        http.setSendServerVersion(false);
        http.setSendDateHeader(false);
        http.setUseOutputDirectByteBuffers(false);
        http.setHttpCompliance(HttpCompliance.RFC7230.with("PROXIED", HttpCompliance.Violation.MISMATCHED_AUTHORITY));
        http.setRedirectUriCompliance(null); // ForeignHeaders encodes what a header cannot hold
        http.setUriCompliance(UriCompliance.DEFAULT.with("SERVLET", UriCompliance.Violation.AMBIGUOUS_PATH_ENCODING));
        connector = new LocalConnector(server, EXECUTOR, null, null, 0, new HttpConnectionFactory(http));
    }

    @Override
    public void handle(Request request) throws IOException {
        if (!server.isStarted()) {
            throw new StatusException(503, "The app has stopped.");
        } else if (request.target().equals("*")) {
            request.respond(204);
            return;
        }
        String path = Targets.rawPath(request.target());
        String base = followsRouters ? path.substring(0, Requests.view(request).mounted()) : context.getContextPath();
        base = base.endsWith("/") ? base.substring(0, base.length() - 1) : base;
        if (!(path + "/").startsWith(base + "/")) {
            throw new StatusException(404);
        } else if (path.equals(base) && context.getServletHandler().getServletMapping("/*") == null) {
            request.redirect(Targets.withSlash(request.target()));
            return;
        }
        String mount = base.isEmpty() ? "" : uri(request, base, "").getCanonicalPath();
        HttpURI uri = uri(request, path, Targets.search(request.target()));
        if (!(uri.getCanonicalPath() + "/").startsWith(mount + "/")) {
            throw new StatusException(400, "The path leads out of the app. Send it without dot segments.");
        }
        ExchangeStream stream = new ExchangeStream(this, request);
        if (!((followsRouters && !mount.isEmpty())
                ? ScopedValue.where(context.mount, mount).call(() -> stream.serve(uri, interruptAfter))
                : stream.serve(uri, interruptAfter))) {
            throw new StatusException(500); // the server cuts off what has begun, and does not log this a second time
        }
    }

    /** Jetty refuses empty segments, which section 3.5.2 of the specification says to drop. */
    private static HttpURI uri(Request request, String path, String search) {
        try {
            return HttpURI.build()
                    .uri(request.method(), URIUtil.compactPath(path) + search)
                    .scheme(request.isSecure() ? "https" : "http")
                    .authority(Requests.view(request).authority())
                    .asImmutable();
        } catch (IllegalArgumentException e) {
            throw new StatusException(400, "The path or the host is malformed.", e);
        }
    }

    @Override
    public synchronized void close() {
        try {
            Fibers.shield(server::stop);
        } catch (Exception e) {
            LOG.log(Level.ERROR, "The app did not stop cleanly", e);
        }
    }
}
