package dev.motet.http.h1;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Limits;
import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.ProtocolSwitch;
import dev.motet.http.exchange.RequestFiber;
import dev.motet.http.exchange.ServerConnection;
import dev.motet.http.exchange.Upgrade;
import dev.motet.http.h2.Http2ServerConnection;
import dev.motet.http.h2.Http2Upgrade;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.channel.Channel;
import java.io.IOException;
import java.net.SocketAddress;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * An HTTP/1 connection, and the fiber that owns those of its requests. The {@link RequestQueue} runs them. Responses
 * gather in the wire until the queue runs out or a handler waits, so a batch costs one flush.
 */
public final class Http1Connection implements ServerConnection {
    /** How long input is read and dropped after the last response; see {@link #linger}. */
    private static final Duration LINGER = Duration.ofSeconds(2);

    final Http1Wire wire;
    final HeadWriter heads = new HeadWriter();
    final SocketAddress remoteAddress;
    final SocketAddress localAddress;
    final ListenerSettings settings;
    final Limits limits;

    /** Cancelled when the connection is lost. */
    private final CancelScope connected = CancelScope.create();

    private volatile boolean draining;

    /**
     * Set while a response is unfinished whose body ends with the connection. Only a reset can then show the client
     * that it was cut off.
     */
    volatile boolean closeWouldMislead;

    /** The owner of the connection after an upgrade; null before one. */
    volatile Upgrade.@Nullable Successor successor;

    /** Adds HTTP/1 to the end of the pipeline of {@code channel}, on the reactor's thread if it is registered. */
    public Http1Connection(Reactor reactor, Channel channel, ListenerSettings settings) {
        this.settings = settings;
        this.limits = settings.limits();
        this.localAddress = channel.localAddress();
        this.remoteAddress = channel.remoteAddress();

        this.wire = new Http1Wire(this, reactor, channel, settings, connected::cancel);
    }

    @Override
    public void serve(Exchange.Handler handler) throws IOException {
        wire.register();
        try {
            connected.run(() -> answerAll(handler));
            ProtocolSwitch priorKnowledge = wire.priorKnowledge;
            if (priorKnowledge != null) {
                Http2ServerConnection next = priorKnowledge.complete(
                        (reactor, channel) -> new Http2ServerConnection(reactor, channel, settings));
                succeed(next);
                next.serve(handler);
            }
        } finally {
            close();
        }
    }

    /** From now on, {@code next} has the connection. */
    void succeed(Upgrade.Successor next) {
        successor = next;
        wire.requests.stopCountingCurrent();
        if (draining) {
            next.drain();
        }
    }

    private void close() throws IOException {
        Upgrade.Successor next = successor;
        try {
            if (next != null) {
                next.close();
            } else if (closeWouldMislead) {
                wire.reset();
            }
        } finally {
            wire.requests.dropWaiting();
            wire.close();
        }
    }

    @Override
    public void drain() {
        draining = true;
        wire.requests.drain();
        Upgrade.Successor next = successor;
        if (next != null) {
            next.drain();
        }
    }

    /** HTTP/1 can say that it will close only in a response, so an idle connection stays open for one more. */
    @Override
    public void retire() {
        draining = true;
        Upgrade.Successor next = successor;
        if (next != null) {
            next.drain();
        }
    }

    boolean isDraining() {
        return draining;
    }

    private void answerAll(Exchange.Handler handler) throws IOException {
        ServerConnection http2 = Fibers.<@Nullable ServerConnection, IOException>enclose(() -> {
            try {
                return runRequests(new RequestFiber.Parent(handler, settings.capacity(), wire.account));
            } finally {
                wire.requests.abort();
            }
        });
        if (http2 != null) {
            http2.serve(handler);
        } else if (wire.requests.isLingering()) {
            linger();
        }
    }

    /** Returns when no further request is to be served here: with the connection that takes over, if it is HTTP/2. */
    private @Nullable ServerConnection runRequests(RequestFiber.Parent parent) throws IOException {
        wire.requests.open(parent);
        for (Http1Request request; (request = wire.requests.awaitRequestToStart()) != null; ) {
            ServerConnection http2 = settings.http2() ? Http2Upgrade.accept(request.exchange(), settings) : null;
            if (http2 != null) {
                return http2;
            }
            request.start(parent, null);
        }
        return null;
    }

    /**
     * Closing a socket with unread input resets it, which can destroy the response before the client has read it. So
     * the output ends first, and input is dropped until the client closes too (RFC 9112, section 9.6).
     */
    private void linger() throws IOException {
        wire.requests.dropWaiting();
        wire.account.awaitsRequest(Fibers.nanoTime()); // it owes a close, and may be cut short
        wire.shutdownOutput();
        Fibers.moveOnAfter(LINGER, () -> wire.inputEnded.await());
    }
}
