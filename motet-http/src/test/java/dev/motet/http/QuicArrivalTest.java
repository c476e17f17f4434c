package dev.motet.http;

import static dev.motet.testing.Certificates.CA;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.h3.QuicListener;
import dev.motet.io.internal.netty.Transport;
import dev.motet.io.process.Command;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** How ngtcp2's client first reaches the server. Its socket hears only the address that it calls. */
@Tag("interop")
@EnabledOnOs(OS.LINUX)
@ParameterizedClass
@MethodSource("dev.motet.io.internal.netty.Transport#available")
class QuicArrivalTest extends ServerFixture {
    private static final byte[] CONTENT = Samples.noise(500_000);

    @TempDir
    Path directory;

    QuicArrivalTest(Transport transport) {
        super(transport, false);
    }

    private int start(String host) throws IOException {
        server = settings.listen(host, 0, CA.serverTls()).start(request -> request.respond(CONTENT));
        return server.uris().getLast().getPort();
    }

    private void assertFetches(String host, int port) throws IOException {
        Files.deleteIfExists(directory.resolve("got"));
        String words = "gtlsclient -q --exit-on-all-streams-close --download=. " + host + " " + port
                + " https://localhost/got";
        Command.of(List.of(words.split(" +"))).in(directory).capture().check();
        assertThat(directory.resolve("got")).hasBinaryContent(CONTENT);
    }

    @Test
    void aServerOnEveryAddressAnswersFromTheOneThatWasCalled() throws Exception {
        int port = start("*");
        for (String host : List.of("127.0.0.2", "127.0.0.1", "127.9.9.9")) {
            assertFetches(host, port);
        }
        server.close();
        try (DatagramSocket successor = new DatagramSocket(port)) {
            assertThat(successor.isBound()).isTrue();
        }
    }

    /** Debian's build of the client cannot read a token from a file, so one is put into its packets on their way. */
    @Test
    void aTokenFromAnotherServerCountsAsNone() throws Exception {
        SocketAddress target = new InetSocketAddress(InetAddress.getLoopbackAddress(), start("127.0.0.1"));
        for (int length : new int[] {1, 57, 200}) {
            AtomicInteger planted = new AtomicInteger();
            try (DatagramSocket relay = new DatagramSocket(0, InetAddress.getLoopbackAddress())) {
                Thread.ofPlatform().daemon().start(() -> relay(relay, target, Samples.noise(length), planted));
                assertFetches("127.0.0.1", relay.getLocalPort());
            }
            assertThat(planted).hasPositiveValue();
        }
    }

    private static void relay(DatagramSocket socket, SocketAddress server, byte[] token, AtomicInteger planted) {
        SocketAddress client = server;
        try {
            while (true) {
                DatagramPacket packet = new DatagramPacket(new byte[2048], 2048);
                socket.receive(packet);
                byte[] bytes = Arrays.copyOf(packet.getData(), packet.getLength());
                boolean answer = packet.getSocketAddress().equals(server);
                client = answer ? client : packet.getSocketAddress();
                if (!answer && QuicListener.isInitial(Unpooled.wrappedBuffer(bytes))) {
                    int at = 7 + bytes[5] + bytes[6 + bytes[5]]; // past the two ids, at the token's length
                    if (bytes[at] == 0) {
                        planted.incrementAndGet();
                        bytes = ByteBuffer.allocate(bytes.length + 1 + token.length)
                                .put(bytes, 0, at)
                                .putShort((short) (0x4000 | token.length))
                                .put(token)
                                .put(bytes, at + 1, bytes.length - at - 1)
                                .array();
                    }
                }
                socket.send(new DatagramPacket(bytes, bytes.length, answer ? client : server));
            }
        } catch (IOException closed) {
            // The test is over.
        }
    }
}
