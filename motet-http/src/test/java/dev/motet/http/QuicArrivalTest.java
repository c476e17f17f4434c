package dev.motet.http;

import static dev.motet.testing.Certificates.CA;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.h3.QuicListener;
import dev.motet.io.internal.netty.Transport;
import dev.motet.io.process.Command;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.DatagramSocket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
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
        int port = start("127.0.0.1");
        for (int length : new int[] {1, 57, 200}) {
            AtomicInteger planted = new AtomicInteger();
            try (UdpRelay relay =
                    new UdpRelay(port, bytes -> plant(Samples.noise(length), bytes, planted), bytes -> bytes)) {
                assertFetches("127.0.0.1", relay.port());
            }
            assertThat(planted).hasPositiveValue();
        }
    }

    private static byte[] plant(byte[] token, byte[] datagram, AtomicInteger planted) {
        if (!QuicListener.isInitial(Unpooled.wrappedBuffer(datagram))) {
            return datagram;
        }
        int at = 7 + datagram[5] + datagram[6 + datagram[5]]; // past the two ids, at the token's length
        if (datagram[at] != 0) {
            return datagram;
        }
        planted.incrementAndGet();
        return ByteBuffer.allocate(datagram.length + 1 + token.length)
                .put(datagram, 0, at)
                .putShort((short) (0x4000 | token.length))
                .put(token)
                .put(datagram, at + 1, datagram.length - at - 1)
                .array();
    }
}
