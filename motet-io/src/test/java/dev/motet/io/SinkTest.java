package dev.motet.io;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import dev.motet.testing.Waits;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SinkTest {
    @Test
    void aLineAndItsEndAreOneWrite() throws IOException {
        List<String> writes = new ArrayList<>();
        try (Sink sink = Sink.of(new ByteArrayOutputStream() {
            @Override
            public void write(byte[] bytes) {
                writes.add(new String(bytes, UTF_8));
            }
        })) {
            sink.writeLine("thé");
            sink.writeLine("");
        }
        assertThat(writes).containsExactly("thé\n", "\n");
    }

    @OnBothRuntimes
    void aFileHasExactlyTheWritesThatReturned(Runner runner, @TempDir Path directory) throws IOException {
        Path file = directory.resolve("lines");
        List<String> taken = new ArrayList<>();
        Random random = new Random(11);
        runner.run(() -> {
            try (Sink sink = Sink.ofFile(file)) {
                for (int i = 0; i < 5000; i++) {
                    String line = i + "é".repeat(random.nextInt(1 << random.nextInt(i % 50 == 0 ? 18 : 10)));
                    if (moveOnAfter(ofNanos(random.nextInt(3) * 10_000L), () -> sink.writeLine(line))) {
                        taken.add(line);
                    }
                }
            }
        });
        assertThat(taken).hasSizeBetween(1000, 4999);
        assertThat(Files.readAllLines(file)).isEqualTo(taken);
    }

    @Test
    void bytesReachAFileWithNoFlushAndAtOnceWithOne(@TempDir Path directory) throws IOException {
        Path file = directory.resolve("log");
        try (Sink sink = Sink.ofFile(file)) {
            for (int length = 1; length <= 50; length++) {
                sink.write("x");
                if (length % 2 == 0) {
                    sink.flush();
                    assertThat(file).hasSize(length);
                }
                int expected = length;
                Waits.until(() -> file.toFile().length() == expected);
            }
        }
    }

    @Test
    void aStuckStreamHoldsTheWriterBackAndItsFailureIsThrownOnce() throws IOException {
        CompletableFuture<Boolean> released = new CompletableFuture<>();
        Sink sink = Sink.of(new ByteArrayOutputStream() {
            @Override
            public void write(byte[] bytes) throws IOException {
                released.join();
                throw new IOException("No space left");
            }
        });
        int taken = 0;
        while (moveOnAfter(ofMillis(50), () -> sink.write(new byte[1024]))) {
            assertThat(++taken).isLessThanOrEqualTo(128);
        }
        released.complete(true);
        assertThatIOException().isThrownBy(sink::flush).withMessageContaining("No space left");
        assertThatIOException().isThrownBy(() -> sink.write("more"));
        sink.close();
    }
}
