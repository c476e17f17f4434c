package dev.motet.io.internal.reactor;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.motet.io.Connection;
import dev.motet.io.Listener;
import dev.motet.io.Tcp;
import dev.motet.io.internal.netty.Network;
import dev.motet.io.internal.netty.Transport;
import dev.motet.testing.Logs;
import io.netty.channel.Channel;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class ReactorTest {
    @AfterEach
    void forgetTheTransport() {
        System.clearProperty(Transport.PROPERTY);
    }

    @Test
    void thePropertyPicksTheTransportAndWithoutItTheBestIsTaken() {
        assertThat(run(() -> Reactor.current().network))
                .isEqualTo(Transport.available().getFirst());
        System.setProperty(Transport.PROPERTY, "nio");
        assertThat(run(() -> Reactor.current().network)).isEqualTo(Transport.NIO);
        System.setProperty(Transport.PROPERTY, "carrier-pigeon");
        assertThatIllegalStateException()
                .isThrownBy(Reactor::current)
                .withMessageContainingAll("carrier-pigeon", "nio");
    }

    @Test
    void aTransportThatTheKernelRefusesGivesWayToTheNext() {
        Network refused = new Network() {
            @Override
            public IoHandlerFactory ioHandlers() {
                return executor -> {
                    throw new UncheckedIOException(new IOException("Cannot allocate memory"));
                };
            }

            @Override
            public Channel newSocket() {
                throw new AssertionError();
            }

            @Override
            public Channel newDatagramSocket() {
                throw new AssertionError();
            }

            @Override
            public ServerChannel newServerSocket() {
                throw new AssertionError();
            }
        };
        Reactor reactor = Reactor.firstThatOpens(List.of(refused, Transport.NIO));
        assertThat(reactor.network).isEqualTo(Transport.NIO);
        reactor.close();
    }

    @Test
    void aListenerHandsConnectionsToALoopThatFellBackToTheNextTransport() throws Exception {
        List<Transport> transports = Transport.available();
        Transport next = transports.contains(Transport.EPOLL) ? Transport.EPOLL : transports.getFirst();
        run(() -> {
            try (Listener listener = Tcp.listen("127.0.0.1", 0);
                    Connection client = Tcp.connect("127.0.0.1", listener.port())) {
                client.write("moved\n");
                System.setProperty(Transport.PROPERTY, next.toString());
                assertThat(run(() -> listener.accept().readLine())).isEqualTo("moved");
            }
        });
    }

    private static int greeterPort;

    private static final class Fetching {
        static final String LINE = fetch();

        private static String fetch() {
            try (Connection connection = Tcp.connect("127.0.0.1", greeterPort)) {
                connection.write("Ada\n");
                return connection.readLine();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
    }

    @Test
    void aClassInitialiserCanUseASocketAndTheLoopsOwnWorkAfterwards() throws Exception {
        try (Logs logs = new Logs();
                ServerSocket greeter = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            greeterPort = greeter.getLocalPort();
            run(() -> {
                try (Listener listener = Tcp.listen("127.0.0.1", 0);
                        Connection client = Tcp.connect("127.0.0.1", listener.port());
                        Connection server = listener.accept()) {
                    // This fiber can run only on a spare carrier, since the initialiser holds the loop's own.
                    spin(() -> {
                        try (Socket socket = greeter.accept()) {
                            client.write("written meanwhile\n");
                            socket.getOutputStream()
                                    .write(socket.getInputStream().readNBytes(4));
                        }
                    });
                    assertThat(Fetching.LINE).isEqualTo("Ada");
                    assertThat(server.readLine()).isEqualTo("written meanwhile");
                }
            });
            assertThat(logs.await("pinned").getMessage()).contains("spare carrier");
        }
    }
}
