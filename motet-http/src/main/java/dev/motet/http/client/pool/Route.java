package dev.motet.http.client.pool;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.kernel.Wait;
import dev.motet.sync.Mutex;
import dev.motet.sync.Semaphore;
import java.io.IOException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The connections from one reactor to one origin. Each request holds a permit, and a connection is opened only for a
 * request that finds no room, so the permits bound the connections too.
 */
final class Route {
    private static final Duration REACTOR_TIMEOUT = Duration.ofMillis(100);

    final Reactor reactor;
    final Origin origin;
    final Settings settings;
    private final Pool pool;
    private final Semaphore permits;

    /** Lets one request dial at a time while the others may turn out to share its connection. */
    private final Mutex dialing = Mutex.create();

    private volatile boolean mayMultiplex;

    /** Touched only by the reactor's thread. The newest are tried first, so that spare ones expire. */
    private final List<Link> links = new ArrayList<>();

    /** How many requests and connections keep this in the pool. Guarded by the pool. */
    int users;

    Route(Pool pool, Reactor reactor, Origin origin, Settings settings) {
        this.pool = pool;
        this.reactor = reactor;
        this.origin = origin;
        this.settings = settings;
        this.permits = new Semaphore(settings.maxRequests());
        this.mayMultiplex = settings.http2() && (origin.secure() || !settings.http1());
    }

    /** Sends the head of {@code request}. Once this returns, the transfer must call {@link #requestEnded}. */
    Transfer begin(Outgoing request) throws IOException {
        pool.backlog.take(permits, origin);
        try {
            Transfer transfer = reuse(request);
            if (transfer == null) {
                transfer = Fibers.<@Nullable Transfer, IOException>moveOnAfter(
                        settings.connectTimeout(), null, () -> shareOrDial(request));
            }
            if (transfer == null) {
                throw new SocketTimeoutException(
                        "Cannot connect to " + origin + " within " + settings.connectTimeout());
            }
            return transfer;
        } catch (Throwable e) {
            permits.release();
            throw e;
        }
    }

    /**
     * Like {@link #begin}, but null unless a connection has room and the reactor answers promptly. It never will if the
     * caller is pinned to the one thread that can poll it.
     */
    @Nullable
    Transfer tryBegin(Outgoing request) {
        if (!permits.tryAcquire()) {
            return null;
        }
        CompletableFuture<@Nullable Transfer> outcome = new CompletableFuture<>();
        Wait<Boolean> taken = new Wait<>("a pooled connection");
        Runnable attempt = () -> {
            if (taken.claim(true)) {
                outcome.completeAsync(() -> beginOnAnyLink(request), Runnable::run);
                taken.release();
            }
        };
        Transfer transfer = null;
        try {
            transfer = reactor.submit(attempt) && taken.await(REACTOR_TIMEOUT, false) ? outcome.join() : null;
            return transfer;
        } finally {
            if (transfer == null) {
                permits.release();
            }
        }
    }

    void requestEnded() {
        permits.release();
        pool.leave(this);
    }

    private @Nullable Transfer reuse(Outgoing request) throws IOException {
        return reactor.<@Nullable Transfer>call(() -> beginOnAnyLink(request));
    }

    private @Nullable Transfer beginOnAnyLink(Outgoing request) {
        for (Link link : links.reversed()) {
            if (link.hasRoom() && (link instanceof Http1Link || !request.needsHttp1())) {
                return link.begin(request);
            }
        }
        return null;
    }

    private Transfer shareOrDial(Outgoing request) throws IOException {
        if (mayMultiplex && !request.needsHttp1()) {
            dialing.lock();
            try {
                Transfer shared = reuse(request);
                if (shared != null) {
                    return shared;
                } else if (mayMultiplex) {
                    return dial(request);
                }
            } finally {
                dialing.unlock();
            }
        }
        return dial(request);
    }

    private Transfer dial(Outgoing request) throws IOException {
        Link link = Opener.dial(this, request.needsHttp1());
        if (!request.needsHttp1()) {
            mayMultiplex = link instanceof Http2Link;
        }
        Transfer transfer = reactor.<@Nullable Transfer>call(() -> {
            if (pool.isClosed() || !link.hasRoom()) {
                link.close();
                return null;
            }
            links.add(link);
            pool.join(this);
            link.channel.closeFuture().addListener(closed -> remove(link));
            return link.begin(request);
        });
        if (transfer == null) {
            throw new SocketException(
                    pool.isClosed()
                            ? "The client has been closed"
                            : origin + " accepted the connection, and then closed it or allowed no request on it");
        }
        return transfer;
    }

    /** Called on the reactor's thread, any number of times. */
    void remove(Link link) {
        link.cancelIdleTimer();
        if (links.remove(link)) {
            pool.leave(this);
        }
    }

    /**
     * Stops reusing the present connections, because one had died unnoticed. They all do when their server is replaced,
     * and no request should wait on another dead one.
     */
    void distrustLinks() {
        List.copyOf(links).forEach(Link::distrust);
    }

    void close() {
        try {
            reactor.call(() -> {
                List.copyOf(links).forEach(link -> link.breakOff(new SocketException("The client has been closed")));
                return true;
            });
        } catch (SocketException e) {
            // The loop has ended, and its connections with it.
        }
    }
}
