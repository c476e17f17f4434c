package dev.motet.io;

import static dev.motet.fiber.Fibers.enclose;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.testing.Platform;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.BindException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

@ParameterizedClass
@MethodSource("dev.motet.testing.Platform#all")
class TcpTest {
    private static final String HOST = "127.0.0.1";
    private final Platform platform;

    TcpTest(Platform platform) {
        this.platform = platform;
    }

    private interface PairTest {
        void run(Connection client, Connection server) throws Exception;
    }

    private void withPair(PairTest test) throws Exception {
        platform.run(() -> {
            try (Listener listener = Tcp.listen(HOST, 0);
                    Connection client = Tcp.connect(HOST, listener.port());
                    Connection server = listener.accept()) {
                enclose(() -> test.run(client, server));
            }
        });
    }

    private static byte[] readAll(Connection connection) throws IOException {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        byte[] buffer = new byte[50_000];
        for (int count; (count = connection.read(buffer)) >= 0; ) {
            all.write(buffer, 0, count);
        }
        return all.toByteArray();
    }

    /** Seeded. More than one poll takes on, and they go on to write, close or reset before they are read. */
    @Test
    void noSocketIsOverlookedWhenHundredsHaveBytesAtOnce() throws Exception {
        platform.run(() -> {
            SplittableRandom random = new SplittableRandom(1);
            List<Socket> clients = new ArrayList<>();
            List<Fiber<Integer>> readers = new ArrayList<>();
            try (Listener listener = Tcp.listen(HOST, 0)) {
                for (int i = 0; i < 300; i++) {
                    clients.add(new Socket(InetAddress.ofLiteral(HOST), listener.port()));
                    Connection server = listener.accept();
                    readers.add(spin(() -> firstByteOrReset(server)));
                }
                List<Boolean> reset = new ArrayList<>();
                for (Socket client : clients) {
                    client.getOutputStream().write(7);
                    int then = random.nextInt(8);
                    reset.add(then == 0);
                    client.setSoLinger(then == 0, 0);
                    if (then == 1) {
                        client.getOutputStream().write(8);
                    } else if (then == 0 || then == 2) {
                        client.close();
                    }
                }
                for (int i = 0; i < readers.size(); i++) {
                    assertThat(readers.get(i).await()).isIn(reset.get(i) ? List.of(7, -1) : List.of(7));
                }
            } finally {
                for (Socket client : clients) {
                    client.close();
                }
            }
        });
    }

    private static int firstByteOrReset(Connection connection) throws IOException {
        byte[] one = new byte[1];
        try (connection) {
            return connection.read(one) == 1 ? one[0] : 0;
        } catch (SocketException reset) {
            return -1;
        }
    }

    @Test
    void anEchoServerServesManyClientsAtOnce() throws Exception {
        platform.run(() -> {
            try (Listener listener = Tcp.listen("localhost", 0)) {
                enclose(() -> {
                    spin(() -> {
                        while (true) {
                            Connection client = listener.accept();
                            spin(() -> {
                                try (client) {
                                    for (String line; (line = client.readLine()) != null; ) client.write(line + "\n");
                                }
                            });
                        }
                    });
                    scope(() -> IntStream.range(0, 200)
                            .forEach(i -> spin(() -> {
                                try (Connection connection = Tcp.connect("localhost", listener.port())) {
                                    connection.write("héllo " + i + "\n");
                                    assertThat(connection.readLine()).isEqualTo("héllo " + i);
                                }
                            })));
                });
            }
        });
    }

    @Test
    void linesEndInLfOrCrlfOrTheEndAndHalfCloseLeavesTheWayBackOpen() throws Exception {
        withPair((client, server) -> {
            client.write("one\r\n\ntwo\nlast");
            client.shutdownOutput();
            assertThat(Arrays.asList(
                            server.readLine(),
                            server.readLine(),
                            server.readLine(),
                            server.readLine(),
                            server.readLine()))
                    .containsExactly("one", "", "two", "last", null);
            server.write("reply\n");
            assertThat(client.readLine()).isEqualTo("reply");
            assertThat(server.remoteAddress()).isEqualTo(client.localAddress());
        });
    }

    @Test
    void aReplyTooLargeForTheKernelStillReachesAPeerThatHasHalfClosed() throws Exception {
        withPair((client, server) -> {
            client.shutdownOutput();
            assertThat(server.readLine()).isNull();
            sleep(ofMillis(1)); // a few polls, in which the transport stops watching for input
            Fiber<byte[]> reader = spin(() -> readAll(client));
            server.write(new byte[20_000_000]);
            server.close();
            assertThat(reader.await().length).isEqualTo(20_000_000);
        });
    }

    @Test
    void aLineOverTheLimitIsRefusedAndLeftUnread() throws Exception {
        withPair((client, server) -> {
            String line = "x".repeat(300_000);
            spin(() -> client.write(line + "\n"));
            assertThatIOException().isThrownBy(server::readLine).withMessageContaining("65536");
            assertThat(server.readLine(300_000)).isEqualTo(line);
        });
    }

    @Test
    void afterATimeoutTheConnectionIsOpenAndNoByteIsLost() throws Exception {
        withPair((client, server) -> {
            client.write("hal");
            client.flush();
            assertThat(moveOnAfter(ofMillis(20), () -> server.readLine())).isEmpty();
            client.write("ves\n");
            assertThat(server.readLine()).isEqualTo("halves");
        });
    }

    @Test
    void aWriterIsHeldBackByAReaderThatDoesNotReadAndACancelledWriteSendsNothing() throws Exception {
        withPair((client, server) -> {
            byte[] block = new byte[100_000];
            long written = 0;
            while (moveOnAfter(ofMillis(100), () -> client.write(block))) {
                written += block.length;
                assertThat(written).isLessThan(100_000_000);
            }
            spin(() -> client.shutdownOutput());
            assertThat(readAll(server).length).isEqualTo(written);
        });
    }

    @Test
    void randomBytesUnderRandomTimeoutsArriveOnceAndInOrder() throws Exception {
        byte[] data = new byte[6_000_000];
        new Random(1).nextBytes(data);
        withPair((client, server) -> {
            spin(() -> {
                Random random = new Random(2);
                for (int at = 0; at < data.length; ) {
                    int from = at;
                    int size = Math.min(data.length - at, 1 + random.nextInt(1 << random.nextInt(20)));
                    at += moveOnAfter(ofNanos(random.nextInt(200_000)), () -> client.write(data, from, size))
                            ? size
                            : 0;
                }
                client.close();
            });
            Random random = new Random(3);
            ByteArrayOutputStream all = new ByteArrayOutputStream();
            for (int count = 0; count >= 0; ) {
                byte[] buffer = new byte[1 + random.nextInt(1 << random.nextInt(18))];
                count = moveOnAfter(ofNanos(random.nextInt(200_000)), 0, () -> server.read(buffer));
                all.write(buffer, 0, Math.max(0, count));
            }
            assertThat(Arrays.mismatch(all.toByteArray(), data)).isEqualTo(-1);
        });
    }

    @Test
    void closeSendsWhatWasWrittenFirst() throws Exception {
        withPair((client, server) -> {
            Fiber<byte[]> reader = spin(() -> readAll(server));
            client.write(new byte[20_000_000]);
            client.close();
            assertThat(reader.await().length).isEqualTo(20_000_000);
        });
    }

    @Test
    void closeInACancelledScopeGivesUpOnAPeerThatTakesNothing() throws Exception {
        withPair((client, server) -> {
            client.write(new byte[50_000_000]);
            assertThat(moveOnAfter(ofMillis(1), () -> client.close())).isFalse();
            assertThatIOException().isThrownBy(() -> client.write("more")).withMessageContaining("closed");
        });
    }

    @Test
    void closingFailsTheFiberThatWaits() throws Exception {
        withPair((client, server) -> {
            Fiber<Throwable> reader = untilWaiting(spin(() -> catchThrowable(server::readLine)));
            server.close();
            assertThat(reader.await()).isInstanceOf(SocketException.class).hasMessageContaining("closed");
            Listener listener = Tcp.listen(HOST, 0);
            Fiber<Throwable> acceptor = untilWaiting(spin(() -> catchThrowable(listener::accept)));
            listener.close();
            assertThat(acceptor.await()).isInstanceOf(SocketException.class).hasMessageContaining("closed");
        });
    }

    @Test
    void aHandlerThatIsStoppedAtOnceStillSaysGoodbyeAndCloses() throws Exception {
        withPair((client, server) -> {
            server.write("bye\n");
            Fiber<Void> handler = spin(() -> {
                try (server) {
                    server.readLine();
                }
            });
            handler.terminate();
            handler.await();
            assertThat(readAll(client)).asString().isEqualTo("bye\n");
        });
    }

    @Test
    void aResetIsAnErrorAndNotAnEnd() throws Exception {
        platform.run(() -> {
            try (Listener listener = Tcp.listen(HOST, 0);
                    Socket socket = new Socket(InetAddress.getLoopbackAddress(), listener.port());
                    Connection server = listener.accept()) {
                socket.setSoLinger(true, 0);
                socket.close();
                assertThatThrownBy(server::readLine)
                        .isInstanceOf(SocketException.class)
                        .hasMessageContaining("reset");
            }
        });
    }

    @Test
    void aResetRightBehindDataIsNoticed() throws Exception {
        platform.run(() -> {
            try (Listener listener = Tcp.listen(HOST, 0)) {
                try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), listener.port())) {
                    socket.setSoLinger(true, 0);
                    socket.getOutputStream().write('x');
                }
                try (Connection server = listener.accept()) {
                    assertThatThrownBy(server::readLine).isInstanceOf(SocketException.class);
                }
            }
        });
    }

    @Test
    void aPortIsTakenUntilItsListenerClosesAndThenFreeAtOnce() throws Exception {
        platform.run(() -> {
            for (int round = 0; round < 30; round++) {
                Listener listener = Tcp.listen(HOST, 0);
                int port = listener.port();
                assertThatThrownBy(() -> Tcp.listen(HOST, port))
                        .isInstanceOf(BindException.class)
                        .hasMessageContainingAll(HOST + ":" + port, "in use");
                listener.close();
                new ServerSocket(port, 1, InetAddress.getLoopbackAddress()).close();
                assertThatThrownBy(() -> Tcp.connect(HOST, port))
                        .isInstanceOf(ConnectException.class)
                        .hasMessageContainingAll(HOST + ":" + port, "refused");
            }
        });
    }

    @Test
    void aConnectionWorksFromAnotherLoopAndFromAPlainThread() throws Exception {
        withPair((client, server) -> {
            try (Loop other = Loop.start();
                    ExecutorService thread = Executors.newSingleThreadExecutor()) {
                Future<String> line = thread.submit(() -> server.readLine());
                other.spin(() -> client.write("across\n")).await();
                assertThat(line.get()).isEqualTo("across");
            }
        });
    }

    @Test
    void whatALoopLeavesOpenIsClosedWhenItEnds() throws Exception {
        withPair((client, server) -> {
            try (Listener listener = Tcp.listen(HOST, 0)) {
                Connection left = run(() -> Tcp.connect(HOST, listener.port()));
                try (Connection accepted = listener.accept()) {
                    assertThat(accepted.readLine()).isNull();
                }
                assertThatIOException().isThrownBy(left::readLine).withMessageContaining("closed");
                left.close();
            }
        });
    }
}
