package dev.motet.http;

import dev.motet.fiber.CancelScope;
import dev.motet.http.exchange.Conversation;
import dev.motet.http.exchange.Entrance;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.h1.Http1Connection;
import dev.motet.http.h2.Http2Conversation;
import dev.motet.io.ServerTls;
import dev.motet.io.internal.Handshake;
import dev.motet.io.internal.Reactor;
import io.netty.channel.Channel;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A TLS handshake, and then the protocol that it picked. */
final class SecureConnection implements Conversation {
    private static final String HTTP_2 = "h2";
    private static final String HTTP_1 = "http/1.1";
    private static final List<String> PROTOCOLS = List.of(HTTP_2, HTTP_1);

    private final Reactor reactor;
    private final Channel channel;
    private final Entrance entrance;
    private final ServerTls tls;
    private final CancelScope greeting = CancelScope.create();
    private volatile @Nullable Conversation picked;
    private volatile boolean retiring;
    private volatile boolean draining;

    /** {@code channel} is accepted and not yet registered. */
    SecureConnection(Reactor reactor, Channel channel, Entrance entrance, ServerTls tls) {
        this.reactor = reactor;
        this.channel = channel;
        this.entrance = entrance;
        this.tls = tls;
    }

    @Override
    public void serve(Exchange.Handler handler) throws IOException {
        Handshake handshake = Handshake.server(reactor, channel, tls, PROTOCOLS);
        try {
            greeting.run(() -> pick(handshake));
        } finally {
            if (picked == null) {
                reactor.close(channel);
            }
        }
        Conversation conversation = picked;
        if (conversation != null) {
            if (draining) {
                conversation.drain();
            } else if (retiring) {
                conversation.retire();
            }
            conversation.serve(handler);
        }
    }

    private void pick(Handshake handshake) throws IOException {
        String protocol =
                handshake.await(entrance.limits().headerTime()).protocol().orElse(HTTP_1);
        if (protocol.equals(HTTP_2)) {
            picked = handshake.attach(() -> new Http2Conversation(reactor, channel, entrance));
        } else if (protocol.equals(HTTP_1)) {
            picked = handshake.attach(() -> new Http1Connection(reactor, channel, entrance));
        }
    }

    @Override
    public void retire() {
        retiring = true;
        Conversation conversation = picked;
        if (conversation != null) {
            conversation.retire();
        }
    }

    @Override
    public void drain() {
        draining = true;
        Conversation conversation = picked;
        if (conversation != null) {
            conversation.drain();
        } else {
            greeting.reset(LAST_CALL);
        }
    }
}
