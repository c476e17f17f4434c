package dev.motet.io;

import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.io.Links.HOST;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fibers;
import dev.motet.io.Links.Pair;
import dev.motet.io.process.Command;
import dev.motet.io.process.Subprocess;
import dev.motet.testing.Platform;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.SocketException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Bytes whose writer failed or was cancelled do not end as if they were whole. */
class CutShortTest {
    @Test
    void aPipesProducerThatFailsLeavesNoValidArchive() throws Exception {
        Fibers.run(() -> {
            Pipe pipe = Pipe.create();
            pipe.spinProducer(() -> {
                        pipe.write("half");
                        throw new IOException("disk gone");
                    })
                    .monitor(_ -> {});
            assertThatIOException()
                    .isThrownBy(() -> Zlib.gzip(pipe).readAllBytes(1000))
                    .withMessageContaining("disk gone");
        });
    }

    @ParameterizedTest
    @MethodSource("dev.motet.testing.Platform#all")
    void aHandlerThatFailsHalfWayResetsItsConnection(Platform platform) throws Exception {
        platform.run(() -> {
            try (Listener listener = Tcp.listen(HOST, 0);
                    Connection client = Tcp.connect(HOST, listener.port())) {
                spin(() -> listener.serve(peer -> {
                    peer.writeLine("row 1");
                    peer.readLine();
                    throw new IOException("no row 2");
                }));
                assertThat(client.readLine()).isEqualTo("row 1");
                client.writeLine("more");
                assertThatIOException().isThrownBy(client::readLine).isInstanceOf(SocketException.class);
            }
        });
    }

    @ParameterizedTest
    @MethodSource("dev.motet.testing.Platform#all")
    void anAbortIsAResetUnlessTheOutputWasWhole(Platform platform) throws Exception {
        platform.run(() -> {
            for (Links link : new Links[] {Links.TCP, Links.TLS}) {
                try (Pair pair = link.open()) {
                    pair.server().abort();
                    assertThatIOException().isThrownBy(pair.client()::readLine);
                }
            }
            try (Pair pair = Links.TCP.open()) {
                pair.server().write("all");
                pair.server().shutdownOutput();
                pair.server().abort();
                assertThat(pair.client().readAllBytes(9)).asString(UTF_8).isEqualTo("all");
            }
        });
    }

    @Test
    void theOutputOfACommandWhoseInputFailedDoesNotEnd() throws IOException {
        InputStream failing = new InputStream() {
            @Override
            public int read() throws IOException {
                throw new IOException("download failed");
            }

            @Override
            public int read(byte[] bytes, int offset, int length) throws IOException {
                return read();
            }
        };
        try (Subprocess cat = Command.of("cat").input(failing).start()) {
            assertThatIOException().isThrownBy(cat.stdout()::readLine).withMessageContaining("download failed");
        }
    }

    @Test
    void aCommandWhoseWriterIsCancelledNeverSeesTheEndOfItsInput() throws IOException {
        try (Subprocess sort = Command.of("sort").start()) {
            CancelScope writing = CancelScope.create();
            assertThat(writing.run(() -> {
                        try (OutputStream input = sort.stdin()) {
                            input.write("half\n".getBytes(UTF_8));
                            writing.cancel();
                            sleepForever();
                        }
                    }))
                    .isFalse();
            assertThatIOException().isThrownBy(sort.stdout()::readLine).withMessageContaining("was cancelled");
        }
    }
}
