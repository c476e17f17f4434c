package dev.motet.http;

import dev.motet.fiber.CancelScope;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.ServerConnection;
import dev.motet.http.h1.Http1Connection;
import dev.motet.http.h2.Http2ServerConnection;
import dev.motet.io.ServerTls;
import dev.motet.io.bridge.TlsTerms;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.tls.Handshake;
import dev.motet.io.internal.tls.Negotiated;
import io.netty.channel.Channel;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A server's connection over TLS. It does the handshake, and then delegates to the HTTP/1 or HTTP/2 connection that the
 * handshake chose.
 */
final class SecureConnection implements ServerConnection {
    private static final String HTTP_2 = "h2";
    private static final String HTTP_1 = "http/1.1";

    private final Reactor reactor;
    private final Channel channel;
    private final ListenerSettings settings;
    private final ServerTls tls;
    private final CancelScope handshakeScope = CancelScope.create();
    private volatile @Nullable ServerConnection picked;

    // Two flags and not one state: different threads may call retire and drain in either order, and draining must win.
    private volatile boolean retiring;
    private volatile boolean draining;

    /** {@code channel} is accepted and not yet registered. */
    SecureConnection(Reactor reactor, Channel channel, ListenerSettings settings, ServerTls tls) {
        this.reactor = reactor;
        this.channel = channel;
        this.settings = settings;
        this.tls = tls;
    }

    @Override
    public void serve(Exchange.Handler handler) throws IOException {
        List<String> protocols = settings.http2() ? List.of(HTTP_2, HTTP_1) : List.of(HTTP_1);
        Handshake handshake = Handshake.server(reactor, channel, TlsTerms.of(tls), protocols);
        try {
            handshakeScope.run(() -> pick(handshake));
        } finally {
            if (picked == null) {
                reactor.close(channel);
            }
        }
        ServerConnection connection = picked;
        if (connection != null) {
            if (draining) {
                connection.drain();
            } else if (retiring) {
                connection.retire();
            }
            connection.serve(handler);
        }
    }

    private void pick(Handshake handshake) throws IOException {
        Negotiated agreed = handshake.await(settings.limits().headerTime());
        ListenerSettings own = settings.forClient(agreed.peerCertificates());
        String protocol = agreed.protocol().orElse(HTTP_1);
        if (protocol.equals(HTTP_2)) {
            picked = handshake.attach(() -> new Http2ServerConnection(reactor, channel, own));
        } else if (protocol.equals(HTTP_1)) {
            picked = handshake.attach(() -> new Http1Connection(reactor, channel, own));
        }
    }

    @Override
    public void retire() {
        retiring = true;
        ServerConnection connection = picked;
        if (connection != null) {
            connection.retire();
        }
    }

    @Override
    public void drain() {
        draining = true;
        ServerConnection connection = picked;
        if (connection != null) {
            connection.drain();
        } else {
            handshakeScope.reset(LAST_CALL);
        }
    }
}
