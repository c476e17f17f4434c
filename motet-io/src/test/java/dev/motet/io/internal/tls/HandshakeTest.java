package dev.motet.io.internal.tls;

import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Certificates.CA;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fiber;
import dev.motet.io.Connection;
import dev.motet.io.Tcp;
import dev.motet.io.bridge.TlsTerms;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Acceptor;
import dev.motet.io.internal.socket.ByteWire;
import dev.motet.testing.Platform;
import io.netty.channel.Channel;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class HandshakeTest {
    @ParameterizedTest
    @MethodSource("dev.motet.testing.Platform#all")
    void aSilentClientIsPutOutAtTheLimit(Platform platform) throws Exception {
        platform.run(() -> {
            Acceptor acceptor = Acceptor.bind("127.0.0.1", 0);
            try (Connection client = Tcp.connect("127.0.0.1", acceptor.address().getPort())) {
                Handshake handshake =
                        Handshake.server(Reactor.current(), acceptor.accept(), TlsTerms.of(CA.serverTls()), List.of());
                acceptor.close();
                assertThatThrownBy(() -> handshake.await(Duration.ofMillis(5))).hasMessageContaining("within 5 ms");
                assertThat(client.readLine()).isNull();
            }
        });
    }

    @ParameterizedTest
    @MethodSource("dev.motet.testing.Platform#all")
    void whatArrivesBeforeTheHandlersAreAttachedIsKeptForThem(Platform platform) throws Exception {
        platform.run(() -> {
            Reactor reactor = Reactor.current();
            Acceptor acceptor = Acceptor.bind("127.0.0.1", 0);
            InetSocketAddress address = acceptor.address();
            Fiber<Void> client = spin(() -> {
                Channel channel = reactor.network.newSocket();
                assertThat(reactor.open(channel, "a test", () -> channel.connect(address)))
                        .isNull();
                Handshake handshake = Handshake.client(
                        reactor,
                        channel,
                        TlsTerms.of(CA.clientTls()),
                        ClientEngine.BORING_SSL,
                        List.of("http/1.1", "h2"),
                        "localhost",
                        1,
                        () -> {});
                assertThat(handshake.complete(ofSeconds(50)).protocol()).contains("h2");
                ByteWire wire = handshake.attach(() -> ByteWire.on(reactor, channel));
                wire.out.write(new byte[] {'h', 'i', '\n'}, 0, 3);
                wire.close();
            });
            Channel channel = acceptor.accept();
            acceptor.close();
            Handshake handshake =
                    Handshake.server(reactor, channel, TlsTerms.of(CA.serverTls()), List.of("h2", "http/1.1"));
            Negotiated session = handshake.complete(ofSeconds(50));
            assertThat(session.serverName()).contains("localhost");
            assertThat(session.version()).isEqualTo("TLSv1.3");
            client.await();
            ByteWire wire = handshake.attach(() -> ByteWire.on(reactor, channel));
            wire.register();
            assertThat(wire.in.readLine(10)).isEqualTo("hi");
            assertThat(wire.in.readLine(10)).isNull();
            wire.close();
        });
    }
}
