package dev.motet.http.client.pool;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.reactor.Reactor;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The connection pool of one client, with a {@link Route} for each pair of reactor and origin. A route lasts only while
 * it has a request or a connection, so idle origins cost nothing.
 */
public final class Pool {
    /** How often a request is sent in all while it fails in a way that cannot have had an effect twice. */
    private static final int MAX_ATTEMPTS = 3;

    /**
     * How often, besides, it may be sent again because the server ended the connection before it began this request.
     */
    public static final int MOST_MISSED_CONNECTIONS = 1000;

    private record Key(Reactor reactor, Origin origin) {}

    private final Settings settings;
    final Backlog backlog;

    /** Guarded by this, which is never held across a wait. */
    private final Map<Key, Route> routes = new LinkedHashMap<>();

    private volatile boolean closed;

    public Pool(Settings settings) {
        this.settings = settings;
        this.backlog = new Backlog(settings);
    }

    /** How many requests wait for a slot. */
    public int queued() {
        return backlog.size();
    }

    /** Sends a request whose body is in memory, and waits for its answer. If that throws, nothing is left open. */
    public Transfer exchange(Outgoing request) throws IOException {
        Outgoing next = request;
        int attempts = 0;
        int missed = 0;
        Transfer transfer = begin(request);
        while (true) {
            try {
                transfer.awaitAnswer();
                return transfer;
            } catch (Throwable e) {
                transfer.close();
                boolean again = switch (transfer.repeat()) {
                    case NEVER -> false;
                    case A_FEW_TIMES -> ++attempts < MAX_ATTEMPTS;
                    case ON_NEXT_CONNECTION -> ++missed <= MOST_MISSED_CONNECTIONS;
                    case OVER_HTTP_1 -> {
                        next = request.overHttp1();
                        yield settings.http1();
                    }
                };
                if (!(e instanceof IOException) || !again || closed) {
                    throw e;
                }
            }
            // On the same reactor: a plain thread would be given the next, whose connections may be as dead.
            Fibers.checkpoint();
            transfer = begin(transfer.route.reactor, next);
        }
    }

    /** Starts a request on the caller's loop. */
    public Transfer begin(Outgoing request) throws IOException {
        Fibers.checkpoint();
        Transfer transfer = beginOnOpenConnection(request);
        return transfer != null ? transfer : begin(Reactor.current(), request);
    }

    private Transfer begin(Reactor reactor, Outgoing request) throws IOException {
        Route route = enter(new Key(reactor, request.origin()));
        try {
            return route.begin(request);
        } catch (Throwable e) {
            leave(route);
            throw e;
        }
    }

    /** The usual case, which is spared the walk of the stack that {@link Reactor#current} may make. */
    private @Nullable Transfer beginOnOpenConnection(Outgoing request) {
        Route route = Reactor.ofLoop()
                .map(reactor -> enterIfKnown(new Key(reactor, request.origin())))
                .orElse(null);
        if (route == null) {
            return null;
        }
        Transfer transfer = null;
        try {
            transfer = route.tryBegin(request);
            return transfer;
        } finally {
            if (transfer == null) {
                leave(route);
            }
        }
    }

    private synchronized @Nullable Route enterIfKnown(Key key) {
        return routes.containsKey(key) ? enter(key) : null;
    }

    private synchronized Route enter(Key key) {
        if (closed) {
            throw new IllegalStateException("This client has been closed. Keep it open for as long as it is used.");
        }
        Route route = routes.computeIfAbsent(key, _ -> new Route(this, key.reactor, key.origin, settings));
        route.users++;
        return route;
    }

    synchronized void join(Route route) {
        route.users++;
    }

    synchronized void leave(Route route) {
        if (--route.users == 0) {
            routes.remove(new Key(route.reactor, route.origin));
        }
    }

    boolean isClosed() {
        return closed;
    }

    public void close() {
        List<Route> open;
        synchronized (this) {
            closed = true;
            open = List.copyOf(routes.values());
        }
        open.forEach(Route::close);
    }
}
