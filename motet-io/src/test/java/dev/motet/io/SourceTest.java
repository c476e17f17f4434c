package dev.motet.io;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Fiber;
import dev.motet.io.Zlib.GzipHeader;
import dev.motet.testing.Jvm;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.BufferedReader;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import java.util.zip.InflaterInputStream;
import java.util.zip.ZipException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SourceTest {
    private static final int ALL = 10_000_000;

    private static Source of(String text) {
        return Source.of(text.getBytes(UTF_8));
    }

    private static String text(Source source) throws IOException {
        return new String(source.readAllBytes(ALL), UTF_8);
    }

    private static Source byteByByte(byte[] bytes) {
        return Source.of(new ByteArrayInputStream(bytes) {
            @Override
            public synchronized int read(byte[] buffer, int offset, int length) {
                return super.read(buffer, offset, 1);
            }
        });
    }

    @Test
    void readsTakeWhatTheyAskFor() throws Exception {
        Source source = of("DEFfoobar!");
        byte[] buffer = "abcdefghij".getBytes(UTF_8);
        assertThat(source.readNBytes(0)).isEmpty();
        assertThat(source.read(buffer, 3, 3)).isEqualTo(3);
        assertThat(buffer).asString(UTF_8).isEqualTo("abcDEFghij");
        assertThatIOException().isThrownBy(() -> source.readAllBytes(6)).withMessageContaining("limit of 6");
        List<String> chunks = new ArrayList<>();
        source.forEachChunk(3, chunk -> chunks.add(new String(chunk, UTF_8)));
        assertThat(chunks).containsExactly("foo", "bar", "!");
        assertThat(source.read(buffer)).isEqualTo(-1);
        assertThat(source.position()).isEqualTo(10);
        assertThat(of("abc").readAllBytes(3)).hasSize(3);
    }

    @Test
    void teeLeavesWhatSpliceThenMoves() throws Exception {
        Source source = of("foobar");
        Pipe first = Pipe.create();
        Pipe second = Pipe.create();
        assertThat(source.teeTo(first, 100)).isEqualTo(6);
        assertThat(source.spliceTo(second, 100)).isEqualTo(6);
        assertThat(source.spliceTo(second, 100)).isZero();
        first.close();
        second.outputStream().close();
        assertThat(text(first)).isEqualTo("foobar");
        assertThat(second.inputStream().readAllBytes()).asString(UTF_8).isEqualTo("foobar");
    }

    @OnBothRuntimes
    void aFullPipeHoldsItsWriterUntilClosedAndThenDrains(Runner runner) throws Exception {
        runner.run(() -> {
            Pipe pipe = Pipe.create();
            pipe.write(new byte[70_000]);
            Fiber<Throwable> writer = untilWaiting(spin(() -> catchThrowable(() -> pipe.write("more"))));
            pipe.close(new IllegalStateException("the producer broke"));
            assertThat(writer.await()).hasMessageContaining("closed");
            assertThat(pipe.readNBytes(70_000)).hasSize(70_000);
            assertThatIOException().isThrownBy(pipe::readLine).withMessageContaining("the producer broke");
        });
    }

    @Test
    void aFileIsReadFromAnOffsetOrByLinesAsPeopleSaveIt(@TempDir Path directory) throws Exception {
        Path file = Files.writeString(directory.resolve("é 1.txt"), "\uFEFFone\r\ntwo");
        Path copy = directory.resolve("copy");
        try (Source source = Source.ofFile(file, 4);
                Sink sink = Sink.ofFile(copy)) {
            assertThat(source.copyTo(sink, 2)).isEqualTo(2);
        }
        assertThat(copy).hasContent("ne");
        List<String> lines = new ArrayList<>();
        try (Source source = Source.ofFile(file)) {
            source.forEachLine(lines::add);
        }
        assertThat(lines).containsExactly("one", "two");
        assertThatThrownBy(() -> Source.ofFile(directory.resolve("none"))).isInstanceOf(NoSuchFileException.class);
        assertThatThrownBy(() -> Source.ofFile(directory)).hasMessageContaining("not a regular file");
    }

    @Test
    void aStreamsFailureToWriteIsThrownByTheClose() throws Exception {
        OutputStream closed = OutputStream.nullOutputStream();
        closed.close();
        Sink sink = Sink.of(closed);
        sink.write("lost");
        assertThatIOException().isThrownBy(sink::close).withMessageContaining("Stream closed");
    }

    static final class Prompt {
        public static void main(String[] args) throws IOException {
            run(() -> {
                System.out.println(moveOnAfter(
                        ofMillis(50), "timed out", () -> Source.standardInput().readLine()));
                System.out.println(Source.standardInput().readLine());
            });
        }
    }

    @Test
    void aTimeoutAroundAConsoleLineWorksAndLosesNothing() throws Exception {
        Process process = Jvm.command(Prompt.class, Jvm.OPENS)
                .redirectError(ProcessBuilder.Redirect.DISCARD)
                .start();
        try (BufferedReader output = process.inputReader();
                OutputStream input = process.getOutputStream()) {
            input.write("hel".getBytes(UTF_8));
            input.flush();
            assertThat(output.readLine()).isEqualTo("timed out");
            input.write("lo\n".getBytes(UTF_8));
            input.flush();
            assertThat(output.readLine()).isEqualTo("hello");
            assertThat(process.waitFor()).isZero();
        } finally {
            process.destroyForcibly();
        }
    }

    @Test
    void chunksAreFramedAndUnframed() throws Exception {
        String framed = "c\r\n0123456789ab\r\n4\r\ncdef\r\n0\r\n\r\n";
        assertThat(text(Chunked.encode(of("0123456789abcdef"), 12))).isEqualTo(framed);
        assertThat(text(Chunked.encode(of("abc"), 2, size -> (size + ":").getBytes(UTF_8))))
                .isEqualTo("2:ab1:c0:");
        for (Source input : List.of(of(framed + "next"), byteByByte((framed + "next").getBytes(UTF_8)))) {
            assertThat(text(Chunked.decode(input))).isEqualTo("0123456789abcdef");
            assertThat(text(input)).isEqualTo("next");
        }
        for (String bad : List.of("-1\r\n", "1\na", "1\r\nab\r\n", "f".repeat(16) + "\r\n")) {
            assertThatThrownBy(() -> text(Chunked.decode(of(bad)))).isInstanceOf(ProtocolException.class);
        }
        for (int length = 0; length < framed.length(); length++) {
            Source cut = of(framed.substring(0, length));
            assertThatThrownBy(() -> text(Chunked.decode(cut))).isInstanceOf(EOFException.class);
        }
    }

    @Test
    void compressionAgreesWithTheJdksStreams() throws Exception {
        assertThat(Zlib.deflate(of("foobar".repeat(20)), 9).readAllBytes(ALL)).hasSize(17);
        for (byte[] data :
                List.of(new byte[0], new byte[32 * 1024], new byte[1_000_000], Links.randomBytes(1, 200_000))) {
            assertThat(new GZIPInputStream(Zlib.gzip(Source.of(data)).inputStream()).readAllBytes())
                    .isEqualTo(data);
            assertThat(new InflaterInputStream(Zlib.deflate(Source.of(data)).inputStream()).readAllBytes())
                    .isEqualTo(data);
            ByteArrayOutputStream packed = new ByteArrayOutputStream();
            try (OutputStream out = new DeflaterOutputStream(packed)) {
                out.write(data);
            }
            try (OutputStream out = new GZIPOutputStream(packed)) {
                out.write(data);
            }
            Source both = Source.of(packed.toByteArray());
            assertThat(Zlib.inflate(both).readAllBytes(ALL)).isEqualTo(data);
            assertThat(Zlib.gunzip(both).readAllBytes(ALL)).isEqualTo(data);
        }
    }

    @Test
    void gunzipReportsTheHeaderJoinsMembersAndRefusesDamage() throws Exception {
        GzipHeader header = new GzipHeader(
                Optional.of(Instant.ofEpochSecond(3_000_000_000L)), Optional.of("é.txt"), Optional.of("hi"));
        byte[] packed = Zlib.gzip(of("foobar"), 9, header).readAllBytes(ALL);
        Source twice = byteByByte(
                ByteBuffer.allocate(2 * packed.length).put(packed).put(packed).array());
        assertThat(Zlib.peekGzipHeader(twice)).isEqualTo(header);
        assertThat(text(Zlib.gunzip(twice))).isEqualTo("foobarfoobar");
        for (int length = 0; length < packed.length; length++) {
            Source cut = Source.of(Arrays.copyOf(packed, length));
            assertThatThrownBy(() -> text(Zlib.gunzip(cut))).isInstanceOf(EOFException.class);
        }
        for (int at : new int[] {0, 2, 21, packed.length - 5, packed.length - 1}) {
            byte[] damaged = packed.clone();
            damaged[at] ^= 1;
            assertThatThrownBy(() -> text(Zlib.gunzip(Source.of(damaged)))).isInstanceOf(ZipException.class);
        }
    }

    @OnBothRuntimes
    void whatIsWrittenComesThroughCompressionWithoutWaitingForMore(Runner runner) throws Exception {
        runner.run(() -> {
            Pipe pipe = Pipe.create();
            Source through = Zlib.gunzip(Zlib.gzip(pipe));
            for (String line : List.of("one", "x".repeat(50_000))) {
                pipe.write(line + "\n");
                assertThat(through.readLine()).isEqualTo(line);
            }
            Fiber<Throwable> reader = untilWaiting(spin(() -> catchThrowable(through::readLine)));
            through.close();
            assertThat(reader.await()).hasMessageContaining("closed");
        });
    }
}
