package dev.motet.http.h1;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Limits;
import dev.motet.http.exchange.Upgrade;
import dev.motet.io.internal.Reactor;
import io.netty.channel.Channel;
import java.io.IOException;
import java.net.SocketAddress;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The fiber's side of an HTTP/1 connection: answers its requests one after another, which is the order that pipelining
 * needs. Responses gather in the wire until the fiber runs out of requests, so a batch costs one flush.
 */
public final class Http1Connection {
    /** How long input is read and dropped after the last response; see {@link #linger}. */
    private static final Duration LINGER = Duration.ofSeconds(2);

    final Http1Wire wire;
    final HeadWriter heads = new HeadWriter();
    final SocketAddress remoteAddress;
    final SocketAddress localAddress;
    final boolean secure;
    final Limits limits;

    /** Cancelled when the connection is lost, to cancel the handler. */
    private final CancelScope connected = CancelScope.create();

    private volatile boolean draining;

    /** What has the connection since it was upgraded. */
    volatile Upgrade.@Nullable Successor successor;

    /** {@code channel} is accepted and not yet registered. */
    public Http1Connection(Reactor reactor, Channel channel, Limits limits, boolean secure) {
        this.secure = secure;
        this.localAddress = channel.localAddress();
        this.limits = limits;
        this.remoteAddress = channel.remoteAddress();
        this.wire = new Http1Wire(reactor, channel, limits, connected::cancel);
    }

    /** Serves the connection to its end, and closes it. */
    public void serve(Exchange.Handler handler) throws IOException {
        wire.start();
        try {
            connected.run(() -> answerAll(handler));
        } finally {
            close();
        }
    }

    private void close() throws IOException {
        Upgrade.Successor next = successor;
        try {
            if (next != null) {
                next.close();
            }
        } finally {
            wire.close();
        }
    }

    /** Makes the response in progress the last, or ends the connection if there is none. Called from any thread. */
    public void drain() {
        draining = true;
        wire.requests.end();
        Upgrade.Successor next = successor;
        if (next != null) {
            next.drain();
        }
    }

    boolean isDraining() {
        return draining;
    }

    private void answerAll(Exchange.Handler handler) throws IOException {
        for (Incoming request; (request = wire.requests.take(limits.idle())) != null; ) {
            Http1Exchange exchange = new Http1Exchange(this, request);
            if (request.refusal() != null) {
                request.refusal().sendTo(exchange);
            } else {
                handler.handle(exchange);
            }
            if (request.handover() != null) {
                if (successor != null) {
                    return;
                }
                wire.resume(request.handover());
            }
            if (!exchange.conclude()) {
                linger();
                return;
            }
        }
    }

    /**
     * Closing a socket with unread input resets it, which can destroy the response before the client has read it. So
     * the output ends first, and input is dropped until the client closes too (RFC 9112, section 9.6).
     */
    private void linger() throws IOException {
        for (Incoming unanswered : wire.requests.abandon()) {
            if (unanswered.body() != null) {
                unanswered.body().skip();
            }
        }
        wire.shutdownOutput();
        Fibers.moveOnAfter(LINGER, () -> wire.inputEnded.await());
    }
}
