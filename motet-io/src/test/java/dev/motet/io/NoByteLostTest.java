package dev.motet.io;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.io.Links.copyHarried;
import static dev.motet.io.Links.randomBytes;
import static dev.motet.io.Links.readHarried;
import static dev.motet.io.Links.writeHarried;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Loop;
import dev.motet.io.Links.Pair;
import dev.motet.testing.Platform;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Random bytes, moved under random timeouts and cancellation, arrive once and in order. */
@ParameterizedClass
@MethodSource("dev.motet.testing.Platform#all")
class NoByteLostTest {
    private static final int SEED = Integer.getInteger("seed", 1);
    private static final byte[] DATA = randomBytes(SEED, 3_000_000);

    private final Platform platform;

    NoByteLostTest(Platform platform) {
        this.platform = platform;
    }

    private static void assertWhole(byte[] arrived) {
        assertThat(Arrays.mismatch(arrived, DATA)).isEqualTo(-1);
    }

    @ParameterizedTest
    @EnumSource
    void throughAProxy(Links link) throws Exception {
        platform.run(() -> {
            try (Pair first = link.open();
                    Pair second = link.open()) {
                proxy(first, second);
            }
        });
    }

    @Test
    void throughAProxyBetweenLoops() throws Exception {
        platform.run(() -> {
            try (Loop other = Loop.start();
                    Pair first = Links.TCP.open();
                    Pair second = other.spin(() -> Links.UNIX.open()).await()) {
                proxy(first, second);
            }
        });
    }

    private static void proxy(Pair first, Pair second) throws IOException {
        scope(() -> {
            spin(() -> {
                writeHarried(SEED + 1, DATA, first.client());
                first.client().shutdownOutput();
            });
            spin(() -> {
                copyHarried(SEED + 2, first.server(), second.client());
                second.client().shutdownOutput();
            });
            assertWhole(readHarried(SEED + 3, second.server()));
        });
        assertThat(first.server().position()).isEqualTo(DATA.length);
    }

    @ParameterizedTest
    @EnumSource(names = {"TCP", "UNIX", "TLS"})
    void fromAFile(Links link, @TempDir Path directory) throws Exception {
        Path file = Files.write(directory.resolve("données 1"), DATA);
        platform.run(() -> {
            try (Pair pair = link.open()) {
                spin(() -> {
                    try (Source source = Source.ofFile(file)) {
                        pair.client().write(source.readNBytes(10));
                        copyHarried(SEED, source, pair.client());
                    }
                    pair.client().shutdownOutput();
                });
                assertWhole(readHarried(SEED + 1, pair.server()));
            }
        });
    }

    @Test
    void throughAStreamAPipeCompressionChunksAndAFile(@TempDir Path directory) throws Exception {
        byte[] data = Arrays.copyOf(randomBytes(SEED, 300_000), 600_000);
        Path file = directory.resolve("out");
        platform.run(() -> {
            Pipe pipe = Pipe.create();
            try (Pair pair = Links.TCP.open();
                    Source stream = Source.of(new ByteArrayInputStream(data));
                    Sink sink = Sink.ofFile(file)) {
                scope(() -> {
                    spin(() -> {
                        copyHarried(SEED, stream, pipe);
                        pipe.close();
                    });
                    spin(() -> copyHarried(SEED + 1, Chunked.encode(Zlib.gzip(pipe), 5000), pair.client()));
                    copyHarried(SEED + 2, Zlib.gunzip(Chunked.decode(pair.server())), sink);
                });
            }
        });
        assertThat(Arrays.mismatch(Files.readAllBytes(file), data)).isEqualTo(-1);
    }

    @ParameterizedTest
    @EnumSource(names = {"TCP", "TLS"})
    void aProxyToAReaderThatDoesNotReadHoldsTheWriterBack(Links link) throws Exception {
        platform.run(() -> {
            try (Pair first = link.open();
                    Pair second = link.open()) {
                spin(() -> {
                    first.server().copyTo(second.client());
                    second.client().shutdownOutput();
                });
                byte[] block = Arrays.copyOf(DATA, 100_000);
                int written = 0;
                while (moveOnAfter(ofMillis(50), () -> first.client().write(block))) {
                    written += block.length;
                    assertThat(written).isLessThan(5_000_000);
                }
                spin(() -> first.client().shutdownOutput());
                assertThat(second.server().readAllBytes(5_000_000).length).isEqualTo(written);
            }
        });
    }
}
