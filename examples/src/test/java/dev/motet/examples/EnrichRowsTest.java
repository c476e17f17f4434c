package dev.motet.examples;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.io.BufferedReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class EnrichRowsTest {
    private static final int ROWS = 2_000_000;

    private static String row(int number) {
        return number + ",customer-" + number + ",2026-01-01,Rue de l'Église";
    }

    @Test
    void twoMillionLinesThatAreLargerThanTheHeapComeOutInOrder(@TempDir Path directory) throws Exception {
        Path input = directory.resolve("rows.csv");
        Path output = directory.resolve("enriched.csv");
        Iterable<String> rows =
                () -> IntStream.range(0, ROWS).mapToObj(EnrichRowsTest::row).iterator();
        Files.write(input, rows);
        assertThat(Files.size(input)).isGreaterThan(64 << 20);

        ProcessBuilder command = Examples.command("EnrichRows", input.toString(), output.toString());
        command.command().add(1, "-Xmx64m");
        Jvm.Result result = Jvm.run(command);
        assertThat(result.exitCode()).as(result.output()).isZero();

        try (BufferedReader lines = Files.newBufferedReader(output)) {
            for (int number = 0; number < ROWS; number++) {
                assertThat(lines.readLine())
                        .isEqualTo(row(number) + "," + row(number).length());
            }
            assertThat(lines.readLine()).isNull();
        }
    }
}
