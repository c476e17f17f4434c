package dev.motet.http;

import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Capacity;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.http.exchange.Refusal;
import dev.motet.http.exchange.ServerConnection;
import dev.motet.http.exchange.ServerListener;
import dev.motet.http.loops.MovableFiber;
import dev.motet.http.loops.WorkerLoop;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.flow.Latch;
import dev.motet.kernel.MemoryReserve;
import dev.motet.kernel.Scheduler;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * The open connections of one server. This class keeps their number within {@code maxConnections}, and drains them when
 * the server stops. Safe from any thread.
 */
final class Connections {
    private enum Phase {
        SERVING,
        /** Another server is taking over, and clients are being sent to it. */
        RETIRING,
        /** Each connection closes once its requests in progress are answered. */
        DRAINING
    }

    /** How many connections beyond the limit can be getting their 503 at once. */
    private static final int MAX_CONCURRENT_REFUSALS = 256;

    private static final Duration REFUSAL_TIMEOUT = Duration.ofSeconds(5);

    /** How long an idle HTTP/1 client has to send one more request, and so learn that it must connect anew. */
    private static final Duration RETIREMENT_WAIT = Duration.ofSeconds(2);

    private final int limit;
    private final Capacity capacity;

    /** Keyed by serial number, so that connections are drained in the same order in every simulation of a seed. */
    private final Map<Long, ServerConnection> open = new ConcurrentHashMap<>();

    private final AtomicLong numbers = new AtomicLong();
    private final AtomicInteger served = new AtomicInteger();
    private final AtomicInteger refused = new AtomicInteger();
    private final Latch drained = new Latch("the connections to end");

    /** Goes from SERVING to DRAINING, directly or through RETIRING. Only the server's main fiber writes it. */
    private volatile Phase phase = Phase.SERVING;

    Connections(int limit, Capacity capacity) {
        this.capacity = capacity;
        this.limit = limit;
    }

    /**
     * Serves the visitor, or answers it with 503, on a child fiber of {@code owner}. If there is no room even for the
     * 503, its socket is closed unread.
     */
    void admit(ServerListener.Visitor visitor, Exchange.Handler handler, MovableFiber.Owner owner) {
        boolean welcome = visitor.isWelcome()
                && (takeOne(served, limit) || visitor.account().refused(Resource.CONNECTIONS));
        if (!welcome && !takeOne(refused, MAX_CONCURRENT_REFUSALS)) {
            visitor.turnAway();
            visitor.account().close();
            return;
        }
        ConnectionFiber fiber;
        try {
            fiber = new ConnectionFiber(visitor, welcome ? handler : null);
        } catch (OutOfMemoryError e) {
            MemoryReserve.release();
            visitor.turnAway();
            visitor.account().close();
            leave(welcome);
            throw e;
        }
        fiber.start(owner);
    }

    /** The fiber of one connection. When the heap is full, it may end without having run. */
    private final class ConnectionFiber extends MovableFiber {
        private final ServerListener.Visitor visitor;

        /** Null if the visitor is to be refused. */
        private final Exchange.@Nullable Handler handler;

        ConnectionFiber(ServerListener.Visitor visitor, Exchange.@Nullable Handler handler) {
            this.visitor = visitor;
            this.handler = handler;
        }

        void start(MovableFiber.Owner owner) {
            start(owner, capacity.loops().next(), null);
        }

        /** A new connection skips a backlog. Otherwise its request would wait for all of it just to be refused. */
        @Override
        protected boolean jumpsQueueOf(WorkerLoop target) {
            return target.hasBacklog();
        }

        @Override
        protected void work() {
            try {
                if (handler != null) {
                    serveConnection(visitor, handler);
                } else {
                    Fibers.moveOnAfter(REFUSAL_TIMEOUT, () -> serveConnection(visitor, Connections::refuse));
                }
            } finally {
                depart();
            }
        }

        private void depart() {
            leave(handler != null);
            visitor.account().close();
        }

        @Override
        protected void conclude(@Nullable Throwable failure) {
            if (!hasBegun()) {
                visitor.turnAway();
                depart();
            }
            if (failure != null) {
                Scheduler.failIfDamaged(failure);
                Server.LOG.log(Level.ERROR, "A fiber of the server failed", failure);
            }
        }
    }

    private void leave(boolean wasServed) {
        if (!wasServed) {
            refused.decrementAndGet();
        } else if (served.decrementAndGet() == 0 && phase != Phase.SERVING) {
            drained.open();
        }
    }

    private static boolean takeOne(AtomicInteger count, int most) {
        return count.getAndUpdate(taken -> taken < most ? taken + 1 : taken) < most;
    }

    private static void refuse(Exchange exchange) throws IOException {
        HttpHeaders fields = new DefaultHttpHeaders()
                .add(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE)
                .add(HttpHeaderNames.RETRY_AFTER, Refusal.RETRY_SECONDS);
        byte[] text = "The server has too many connections. Try again.\n".getBytes(StandardCharsets.UTF_8);
        exchange.respond(new Head(503, fields, Head.TEXT), text);
    }

    private void serveConnection(ServerListener.Visitor visitor, Exchange.Handler handler) {
        ServerConnection connection = null;
        Long number = numbers.incrementAndGet();
        try {
            connection = visitor.meet();
            open.put(number, connection);
            switch (phase) {
                case SERVING -> {}
                case RETIRING -> connection.retire();
                case DRAINING -> connection.drain();
            }
            connection.serve(handler);
        } catch (IOException e) {
            Server.LOG.log(Level.DEBUG, "A connection was lost", e);
        } finally {
            if (connection == null) {
                visitor.turnAway();
            } else {
                open.remove(number);
            }
        }
    }

    /** Sends clients to the next server, and waits a little for them to go. No more may be admitted. */
    void retire() {
        phase = Phase.RETIRING;
        open.values().forEach(ServerConnection::retire);
        if (served.get() > 0) {
            Fibers.moveOnAfter(RETIREMENT_WAIT, () -> drained.await());
        }
    }

    /** Asks each connection to end, and waits up to {@code grace} for that. */
    void drain(Duration grace) {
        phase = Phase.DRAINING;
        open.values().forEach(ServerConnection::drain);
        if (served.get() > 0) {
            Fibers.moveOnAfter(grace, () -> drained.await());
        }
    }
}
