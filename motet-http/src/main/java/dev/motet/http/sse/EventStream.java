package dev.motet.http.sse;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.bridge.Requests;
import dev.motet.http.exchange.Refusal;
import dev.motet.io.internal.flow.Latch;
import dev.motet.sync.Mutex;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Optional;

/**
 * A response of type {@code text/event-stream}, which a browser reads with {@code EventSource}. It ends when it is
 * closed or the request handler returns, and a client that goes away cancels the handler. Safe from any fiber or
 * thread.
 *
 * <p>When the server begins to stop, as for a reload, the stream is closed and the handler is ended, by an {@code IOException}
 * that is not logged. A browser then connects again, and names the {@linkplain #lastEventId last event} that it saw.
 *
 * {@snippet :
 * EventStream events = EventStream.open(request);
 * for (String headline : news) {
 *     events.send(headline);
 * }
 * }
 */
public final class EventStream implements Closeable {
    private final Optional<String> lastEventId;
    private final OutputStream body;
    private final Mutex writeLock = Mutex.create();

    /** Cancelled to end the heartbeat. */
    private final CancelScope heartbeatScope = CancelScope.create();

    private final Latch stopping;
    private volatile boolean outlastsStop;

    private EventStream(Request request, OutputStream body) {
        this.stopping = Requests.stopping(request);
        this.body = body;
        this.lastEventId = request.header("last-event-id")
                .map(id -> new String(id.getBytes(StandardCharsets.ISO_8859_1), StandardCharsets.UTF_8));
    }

    /** Like {@link #open(Request, Duration)}, with a heartbeat every 15 s. */
    public static EventStream open(Request request) throws IOException {
        return open(request, Duration.ofSeconds(15));
    }

    /**
     * Sends the headers at once, and spins a fiber that sends a comment at each {@code heartbeat}, so that proxies keep
     * the connection and a client that has vanished is noticed. A HEAD request gets the headers, and its handler ends
     * here, by an {@code IOException} that is not logged.
     *
     * <p>If this is called inside a {@link Fibers#scope}, close the stream there too, or the scope waits for that fiber.
     *
     * @throws IllegalArgumentException unless the heartbeat is positive
     * @throws IllegalStateException if the response has begun, or outside a fiber
     */
    public static EventStream open(Request request, Duration heartbeat) throws IOException {
        if (!heartbeat.isPositive()) {
            throw new IllegalArgumentException("The heartbeat is " + heartbeat + ". It must be more than zero.");
        }
        OutputStream body = request.setResponseHeader("content-type", "text/event-stream")
                .setResponseHeader("cache-control", "no-cache")
                .setResponseHeader("x-accel-buffering", "no") // else nginx holds events back
                .respondStreaming();
        if (request.method().equals("HEAD")) {
            body.close();
            throw new Refusal(405, "A HEAD request gets no events.");
        }
        body.flush();
        EventStream events = new EventStream(request, body);
        Fibers.spin("event stream heartbeat", () -> events.beat(heartbeat));
        return events;
    }

    private void beat(Duration period) throws IOException {
        heartbeatScope.run(() -> {
            while (!Fibers.moveOnAfter(period, stopping::await)) {
                write(":\n\n");
            }
            while (outlastsStop) {
                Fibers.sleep(period);
                write(":\n\n");
            }
            writeLock.withLock(body::close);
            throw new Refusal(503, "The server is stopping, so its event streams have been ended.");
        });
    }

    /**
     * Lets this stream go on for the grace period when the server stops, as other responses do. It is for one that soon
     * ends by itself and cannot be resumed.
     *
     * @return this stream
     */
    public EventStream finishBeforeStop() {
        outlastsStop = true;
        return this;
    }

    /** The id of the last event that the client saw, if it is reconnecting. */
    public Optional<String> lastEventId() {
        return lastEventId;
    }

    /** Sends an event with only {@code data}; see {@link #send(ServerEvent)}. */
    public void send(String data) throws IOException {
        send(ServerEvent.of(data));
    }

    /**
     * Sends {@code event} at once, whole and never mixed with another. Waits while the client is slow to read. If that
     * wait is cancelled the event may still arrive, or, if it was large, the response may be cut off.
     *
     * @throws IOException if the stream has ended or the client has gone
     */
    public void send(ServerEvent event) throws IOException {
        write(event.toString());
    }

    private void write(String text) throws IOException {
        writeLock.withLock(() -> {
            body.write(text.getBytes(StandardCharsets.UTF_8));
            body.flush();
        });
    }

    /**
     * Ends the response, after any send in progress. A browser then reconnects, unless its script closes too. It waits
     * even in a cancelled scope.
     */
    @Override
    public void close() throws IOException {
        heartbeatScope.cancel();
        Fibers.shield(() -> writeLock.withLock(body::close));
    }
}
