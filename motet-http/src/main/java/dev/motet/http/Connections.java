package dev.motet.http;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.http.exchange.ServerConnection;
import dev.motet.http.exchange.ServerListener;
import dev.motet.io.internal.flow.Latch;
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

/** The open connections of a server: keeps them within the limit, and drains them. Safe from any thread. */
final class Connections {
    /** How many connections beyond the limit can be getting their 503 at once. */
    private static final int REFUSALS = 256;

    private static final Duration REFUSAL_TIME = Duration.ofSeconds(5);

    /** How long an idle HTTP/1 client has to send one more request, and so learn that it must connect anew. */
    private static final Duration NOTICE = Duration.ofSeconds(2);

    private final int limit;

    /** By number, so that they are drained in the same order in every simulation of a seed. */
    private final Map<Long, ServerConnection> open = new ConcurrentHashMap<>();

    private final AtomicLong numbers = new AtomicLong();
    private final AtomicInteger served = new AtomicInteger();
    private final AtomicInteger refused = new AtomicInteger();
    private final Latch drained = new Latch("the connections to end");
    private volatile boolean retiring;
    private volatile boolean draining;

    Connections(int limit) {
        this.limit = limit;
    }

    /** The body of the visitor's fiber, which must then be run; null if there is no room even to refuse it. */
    @Nullable
    Action<?> admit(ServerListener.Visitor visitor, Exchange.Handler handler) {
        if (takeOne(served, limit)) {
            return () -> {
                try {
                    converse(visitor, handler);
                } finally {
                    if (served.decrementAndGet() == 0 && (draining || retiring)) {
                        drained.open();
                    }
                }
            };
        }
        if (!takeOne(refused, REFUSALS)) {
            return null;
        }
        return () -> {
            try {
                Fibers.moveOnAfter(REFUSAL_TIME, () -> converse(visitor, Connections::refuse));
            } finally {
                refused.decrementAndGet();
            }
        };
    }

    private static boolean takeOne(AtomicInteger count, int most) {
        return count.getAndUpdate(taken -> taken < most ? taken + 1 : taken) < most;
    }

    private static void refuse(Exchange exchange) throws IOException {
        HttpHeaders fields = new DefaultHttpHeaders()
                .add(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE)
                .add(HttpHeaderNames.RETRY_AFTER, "1");
        byte[] text = "The server has too many connections. Try again.\n".getBytes(StandardCharsets.UTF_8);
        exchange.respond(new Head(503, fields, Head.TEXT), text);
    }

    private void converse(ServerListener.Visitor visitor, Exchange.Handler handler) {
        ServerConnection connection = null;
        Long number = numbers.incrementAndGet();
        try {
            connection = visitor.meet();
            open.put(number, connection);
            if (draining) {
                connection.drain();
            } else if (retiring) {
                connection.retire();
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
        retiring = true;
        open.values().forEach(ServerConnection::retire);
        if (served.get() > 0) {
            Fibers.moveOnAfter(NOTICE, () -> drained.await());
        }
    }

    /** Asks each to end, and waits up to {@code grace} for that. */
    void drain(Duration grace) {
        draining = true;
        open.values().forEach(ServerConnection::drain);
        if (served.get() > 0) {
            Fibers.moveOnAfter(grace, () -> drained.await());
        }
    }
}
