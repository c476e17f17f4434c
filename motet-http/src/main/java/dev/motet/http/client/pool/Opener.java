package dev.motet.http.client.pool;

import dev.motet.io.bridge.TlsTerms;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Dialer;
import dev.motet.io.internal.tls.ClientEngine;
import dev.motet.io.internal.tls.Handshake;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The code that opens a connection for the pool and negotiates its protocol. An attempt that fails or is cancelled
 * leaves no socket behind.
 */
final class Opener {
    private static final String H2 = "h2";
    private static final String H1 = "http/1.1";

    private Opener() {}

    static Link dial(Route route, boolean needsHttp1) throws IOException {
        Origin origin = route.origin;
        return origin.secure()
                ? ClientEngine.connect(
                        TlsTerms.of(route.settings.tls()),
                        origin.host(),
                        origin.port(),
                        engine -> dial(route, needsHttp1, engine))
                : dial(route, needsHttp1, null);
    }

    /** With no {@code engine}, it speaks no TLS. */
    private static Link dial(Route route, boolean needsHttp1, @Nullable ClientEngine engine) throws IOException {
        boolean http2 = route.settings.http2() && !needsHttp1;
        boolean http1 = route.settings.http1() || needsHttp1;
        Channel channel = connect(route.reactor, route.origin);
        try {
            Link link = engine != null
                    ? secure(route, channel, engine, !http1 ? List.of(H2) : http2 ? List.of(H2, H1) : List.of(H1))
                    : route.reactor.call(() -> attach(route, channel, !http1));
            if (link instanceof Http2Link multiplexed) {
                multiplexed.settingsReceived.await();
                if (!channel.isOpen()) {
                    throw notHttp2(route);
                }
            }
            return link;
        } catch (Throwable e) {
            route.reactor.close(channel);
            throw e;
        }
    }

    private static Link secure(Route route, Channel channel, ClientEngine engine, List<String> protocols)
            throws IOException {
        Origin origin = route.origin;
        Runnable read = () -> channel.config().setAutoRead(true);
        Handshake handshake = Handshake.client(
                route.reactor,
                channel,
                TlsTerms.of(route.settings.tls()),
                engine,
                protocols,
                origin.host(),
                origin.port(),
                read);
        boolean http2 = handshake
                .complete(route.settings.connectTimeout().multipliedBy(2)) // the caller's limit comes first
                .protocol()
                .filter(H2::equals)
                .isPresent();
        if (!http2 && !protocols.contains(H1)) {
            throw notHttp2(route);
        }
        return handshake.attach(() -> attach(route, channel, http2));
    }

    private static ProtocolException notHttp2(Route route) {
        return new ProtocolException(
                route.origin + " did not answer in HTTP/2. Let the client use HTTP/1.1, which is the default.");
    }

    private static Link attach(Route route, Channel channel, boolean http2) {
        Link link = http2 ? new Http2Link(route, channel) : new Http1Link(route, channel);
        channel.config().setAutoRead(true);
        return link;
    }

    /** The channel reads nothing until it has handlers. */
    private static Channel connect(Reactor reactor, Origin origin) throws IOException {
        return Dialer.connect(reactor, origin.host(), origin.port(), channel -> {
            channel.config().setAutoRead(false).setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
            return channel;
        });
    }
}
