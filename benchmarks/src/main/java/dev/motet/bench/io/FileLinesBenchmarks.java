package dev.motet.bench.io;

import static dev.motet.fiber.Fibers.run;

import dev.motet.io.Sink;
import dev.motet.io.Source;
import dev.motet.pipeline.Pipeline;
import java.io.BufferedReader;
import java.io.BufferedWriter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** Milliseconds to write or read a file of short lines, from opening it to closing it. Motet's side includes starting a loop. */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@State(Scope.Benchmark)
@SuppressWarnings("NullAway.Init") // JMH calls the set-up
public class FileLinesBenchmarks {
    private static final List<String> LINES =
            IntStream.range(0, 200_000).mapToObj(number -> "row " + number).toList();

    private Path input;
    private Path output;

    @Setup
    public void makeFiles() throws IOException {
        input = Files.write(Files.createTempFile("motet-lines", ".txt"), LINES);
        output = input.resolveSibling(input.getFileName() + ".out");
    }

    /** Emptying a file and writing it again makes some file systems wait for the disk at its close. */
    @Setup(Level.Invocation)
    public void removeOutput() throws IOException {
        Files.deleteIfExists(output);
    }

    @TearDown
    public void removeFiles() throws IOException {
        removeOutput();
        Files.delete(input);
    }

    @Benchmark
    public void writeMotet() throws IOException {
        run(() -> {
            try (Sink sink = Sink.ofFile(output)) {
                for (String line : LINES) {
                    sink.writeLine(line);
                }
            }
        });
    }

    @Benchmark
    public void writeJdk() throws IOException {
        try (BufferedWriter writer = Files.newBufferedWriter(output)) {
            for (String line : LINES) {
                writer.write(line);
                writer.newLine();
            }
        }
    }

    @Benchmark
    public long readMotet() throws IOException {
        return run(() -> {
            long characters = 0;
            try (Source source = Source.ofFile(input)) {
                for (String line; (line = source.readLine()) != null; ) {
                    characters += line.length();
                }
            }
            return characters;
        });
    }

    @Benchmark
    public long readPipeline() {
        long[] characters = {0};
        run(() -> Pipeline.lines(input).forEach(line -> characters[0] += line.length()));
        return characters[0];
    }

    @Benchmark
    public long readJdk() throws IOException {
        long characters = 0;
        try (BufferedReader reader = Files.newBufferedReader(input)) {
            for (String line; (line = reader.readLine()) != null; ) {
                characters += line.length();
            }
        }
        return characters;
    }
}
