package dev.motet.io;

import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.io.Links.HOST;
import static dev.motet.testing.Waits.untilWaiting;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Fiber;
import dev.motet.io.Links.Pair;
import dev.motet.testing.Logs;
import dev.motet.testing.Platform;
import io.netty.handler.codec.LineBasedFrameDecoder;
import io.netty.handler.codec.string.StringDecoder;
import io.netty.handler.codec.string.StringEncoder;
import io.netty.util.NetUtil;
import java.io.EOFException;
import java.net.BindException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.NetworkInterface;
import java.net.ProtocolException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

@ParameterizedClass
@MethodSource("dev.motet.testing.Platform#all")
class SocketsTest {
    private final Platform platform;

    SocketsTest(Platform platform) {
        this.platform = platform;
    }

    @Test
    void tcpWorksOverIpv6() throws Exception {
        Assumptions.assumeTrue(NetworkInterface.getByInetAddress(NetUtil.LOCALHOST6) != null);
        platform.run(() -> {
            try (Listener listener = Tcp.listen("::1", 0);
                    Pair pair = new Pair(Tcp.connect("::1", listener.port()), listener.accept())) {
                assertThat(pair.client().writeAll("a".getBytes(UTF_8), "b\n".getBytes(UTF_8)))
                        .isEqualTo(3);
                assertThat(pair.server().readLine()).isEqualTo("ab");
                assertThat(pair.client().remoteAddress())
                        .isEqualTo(new InetSocketAddress(NetUtil.LOCALHOST6, listener.port()));
            }
        });
    }

    @Test
    void serveOutlivesAFailingHandlerAndWaitsForTheOthersOnceClosed() throws Exception {
        try (Logs logs = new Logs()) {
            platform.run(() -> {
                Listener listener = Tcp.listen(HOST, 0);
                Fiber<Void> server = spin(() -> listener.serve(
                        client -> client.forEachLine(line -> client.write(Integer.parseInt(line) + 1 + "\n"))));
                try (Connection bad = Tcp.connect(HOST, listener.port());
                        Connection good = Tcp.connect(HOST, listener.port())) {
                    bad.write("x\n");
                    assertThat(bad.readLine()).isNull();
                    assertThat(logs.await("The handler of").getThrown()).isInstanceOf(NumberFormatException.class);
                    good.write("1\n");
                    assertThat(good.readLine()).isEqualTo("2");
                    listener.close();
                    good.write("2\n");
                    assertThat(good.readLine()).isEqualTo("3");
                }
                server.await();
            });
        }
    }

    @Test
    void optionsReachTheListenerAndWhatItAccepts() throws Exception {
        SocketOptions options = SocketOptions.defaults()
                .reusePort(true)
                .resetOnClose(true)
                .keepAlive(true)
                .noDelay(false)
                .backlog(5);
        platform.run(() -> {
            try (Listener listener = Tcp.listen(HOST, 0, options)) {
                Tcp.listen(HOST, listener.port(), options).close();
                try (Connection client = Tcp.connect(HOST, listener.port())) {
                    listener.accept().close();
                    assertThatThrownBy(client::readLine).hasMessageContaining("reset");
                }
            }
        });
    }

    @Test
    void aUnixListenerReplacesOnlyAStaleSocketAndRemovesItsOwn(@TempDir Path directory) throws Exception {
        Path path = directory.resolve("s");
        platform.run(() -> {
            assertThatThrownBy(() -> Unix.connect(path))
                    .isInstanceOf(ConnectException.class)
                    .hasMessageContainingAll(path.toString(), "No such file");
            Files.writeString(path, "precious");
            assertThatThrownBy(() -> Unix.listen(path))
                    .isInstanceOf(BindException.class)
                    .hasMessageContaining("not a socket");
            assertThat(path).hasContent("precious");
            Files.delete(path);
            ServerSocketChannel.open(StandardProtocolFamily.UNIX)
                    .bind(UnixDomainSocketAddress.of(path))
                    .close();
            try (Listener listener = Unix.listen(
                            path, SocketOptions.defaults().noDelay(true).backlog(8));
                    Pair pair = new Pair(Unix.connect(path), listener.accept())) {
                assertThat(pair.client().remoteAddress()).isEqualTo(UnixDomainSocketAddress.of(path));
                assertThatThrownBy(() -> Unix.listen(path)).hasMessageContaining("in use");
                assertThat(path).exists();
            }
            assertThat(path).doesNotExist();
            assertThatThrownBy(() -> Unix.listen(directory.resolve("x".repeat(110))))
                    .hasMessageContaining("103 bytes");
        });
    }

    @Test
    @EnabledOnOs(OS.LINUX) // other systems refuse a connection when the backlog is full
    void aUnixSocketWhoseBacklogIsFullIsNotTakenForStale(@TempDir Path directory) throws Exception {
        Path path = directory.resolve("busy");
        UnixDomainSocketAddress address = UnixDomainSocketAddress.of(path);
        try (var _ = ServerSocketChannel.open(StandardProtocolFamily.UNIX).bind(address, 1);
                var _ = SocketChannel.open(address);
                var _ = SocketChannel.open(address)) {
            platform.run(() -> assertThatThrownBy(() -> Unix.listen(path))
                    .isInstanceOf(BindException.class)
                    .hasMessageContaining("in use"));
            assertThat(path).exists();
        }
    }

    @Test
    void aDatagramArrivesWholeAndAReplyReachesItsSender() throws Exception {
        platform.run(() -> {
            try (UdpSocket server = UdpSocket.bind(HOST, 0);
                    UdpSocket client = UdpSocket.bind(HOST, 0)) {
                assertThat(moveOnAfter(ofMillis(1), () -> server.receive())).isEmpty();
                assertThatThrownBy(() -> client.send(new byte[65_508], server.address()))
                        .hasMessageContaining("65507");
                assertThatThrownBy(() -> UdpSocket.bind(HOST, server.address().getPort()))
                        .isInstanceOf(BindException.class);
                for (int size : new int[] {1, 0, 3000, 65_507}) {
                    byte[] payload = Links.randomBytes(size, size);
                    client.send(payload, server.address());
                    Datagram request = server.receive();
                    assertThat(request.bytes()).isEqualTo(payload);
                    server.send("é".getBytes(UTF_8), request.sender());
                    assertThat(client.receive().text()).isEqualTo("é");
                }
            }
        });
    }

    @Test
    void closingFailsAReceiveACopyAndAWriteThatWait() throws Exception {
        platform.run(() -> {
            UdpSocket socket = UdpSocket.bind(HOST, 0);
            Fiber<Throwable> receiver = untilWaiting(spin(() -> catchThrowable(socket::receive)));
            socket.close();
            assertThat(receiver.await()).hasMessageContaining("closed");
            try (Pair first = Links.TCP.open();
                    Pair second = Links.TCP.open()) {
                Fiber<Throwable> copier = untilWaiting(
                        spin(() -> catchThrowable(() -> first.server().copyTo(second.client()))));
                first.server().close();
                assertThat(copier.await()).hasMessageContaining("closed");
                second.client().write(new byte[2_000_000]);
                Fiber<Throwable> writer = untilWaiting(
                        spin(() -> catchThrowable(() -> second.client().write("more"))));
                spin(() -> second.client().close());
                assertThat(writer.await()).hasMessageContaining("closed");
                assertThat(second.server().readAllBytes(3_000_000).length).isEqualTo(2_000_000);
            }
        });
    }

    @Test
    void aCopyStopsAtItsCountAndOneThatFailsLeavesTheBytesUnread() throws Exception {
        platform.run(() -> {
            try (Pair first = Links.TCP.open();
                    Pair second = Links.TCP.open()) {
                Fiber<Long> copier = untilWaiting(spin(() -> first.server().copyTo(second.client(), 3)));
                first.client().write("foobar\n");
                assertThat(copier.await()).isEqualTo(3);
                second.client().close();
                assertThat(second.server().readLine()).isEqualTo("foo");
                assertThatThrownBy(() -> first.server().copyTo(second.client())).hasMessageContaining("closed");
                assertThat(first.server().readLine()).isEqualTo("bar");
            }
        });
    }

    @Test
    void copiesThatTimeOutOnAStuckTargetPileNothingUpAndLeaveTheSourceReadable() throws Exception {
        platform.run(() -> {
            try (Pair first = Links.TCP.open();
                    Pair second = Links.TCP.open()) {
                spin(() -> first.client().write(new byte[4_000_000]));
                for (int i = 0; i < 60; i++) {
                    assertThat(moveOnAfter(ofMillis(1), () -> first.server().copyTo(second.client())))
                            .isEmpty();
                }
                int moved = (int) first.server().position();
                assertThat(moved).isLessThan(2_000_000);
                assertThat(first.server().readNBytes(4_000_000 - moved).length).isEqualTo(4_000_000 - moved);
                assertThat(second.server().readNBytes(moved).length).isEqualTo(moved);
            }
        });
    }

    @Test
    void manyReadersThatAreTerminatedAllEnd() throws Exception {
        platform.run(() -> {
            try (Pair pair = Links.TCP.open()) {
                List<Fiber<String>> readers = Stream.generate(
                                () -> spin(() -> pair.server().readLine()))
                        .limit(1000)
                        .toList();
                readers.forEach(Fiber::terminate);
                assertThat(awaitAll(readers)).containsOnlyNulls();
                pair.client().write("still here\n");
                assertThat(pair.server().readLine()).isEqualTo("still here");
            }
        });
    }

    @Test
    void aNettyCodecKeepsHalfAMessageOverATimeoutAndReportsBadInput() throws Exception {
        platform.run(() -> {
            try (Pair pair = Links.TCP.open();
                    NettyCodec<String> lines = NettyCodec.on(
                            pair.server(),
                            String.class,
                            new LineBasedFrameDecoder(10),
                            new StringDecoder(UTF_8),
                            new StringEncoder(UTF_8))) {
                pair.client().write("hal");
                assertThat(moveOnAfter(ofMillis(10), () -> lines.receive())).isEmpty();
                pair.client().write("f\n");
                assertThat(lines.receive()).isEqualTo("half");
                lines.send("reply\n");
                assertThat(pair.client().readLine()).isEqualTo("reply");
                pair.client().write("far too long a line\na\nb\nunfinished");
                pair.client().shutdownOutput();
                assertThatThrownBy(lines::receive).isInstanceOf(ProtocolException.class);
                pair.server().shutdownOutput();
                List<String> rest = new ArrayList<>();
                assertThatThrownBy(() -> lines.forEach(rest::add)).isInstanceOf(EOFException.class);
                assertThat(rest).containsExactly("a", "b");
                assertThatThrownBy(lines::receive).isInstanceOf(EOFException.class);
            }
        });
    }
}
