package dev.motet.pipeline;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FileLinesTest {
    private Path file;

    @BeforeEach
    void chooseFile(@TempDir Path directory) {
        file = directory.resolve("café rows.csv");
    }

    /** The longer texts cross several blocks, at any place in a character or a line's end. */
    @ParameterizedTest
    @CsvSource({"UTF-8,false", "UTF-8,true", "UTF-16LE,true", "UTF-16BE,true"})
    void aFileAsAnEditorSavesItGivesTheLinesThatTheJdkWould(String charset, boolean marked) throws IOException {
        Random random = new Random(5);
        List<String> pieces = List.of("\n", "\r\n", "\r", "a", "é", "😀");
        for (int round = 0; round < 60; round++) {
            StringBuilder text = new StringBuilder();
            random.ints(round < 40 ? round : 150_000, 0, pieces.size()).forEach(i -> text.append(pieces.get(i)));
            Files.writeString(file, (marked ? "\uFEFF" : "") + text, Charset.forName(charset));
            assertThat(Pipeline.lines(file).toList())
                    .isEqualTo(text.toString().lines().toList());
        }
    }

    @Test
    void anotherEncodingIsRefusedAtItsLineUnlessItIsNamed() throws IOException {
        Files.writeString(file, "a\nb\nthé", ISO_8859_1);
        List<String> got = new ArrayList<>();
        assertThatThrownBy(() -> Pipeline.lines(file).forEach(got::add))
                .hasMessageContainingAll("line 3", "not UTF-8", "charset");
        assertThat(got).containsExactly("a", "b");
        assertThat(Pipeline.lines(file, ISO_8859_1).toList()).containsExactly("a", "b", "thé");
    }

    @ParameterizedTest
    @CsvSource({"UTF-16LE,''", "UTF-16BE,''", "UTF-32LE,\uFEFF", "UTF-32BE,\uFEFF"})
    void aWideEncodingThatWouldPassForAnotherMustBeNamed(String name, String mark) throws IOException {
        Files.writeString(file, mark + "a\nb\n", Charset.forName(name));
        assertThatThrownBy(Pipeline.lines(file)::toList).hasMessageContaining("pass its charset");
        assertThat(Pipeline.lines(file, Charset.forName(name)).toList()).containsExactly("a", "b");
    }

    @Test
    void aLineHasALimit() throws IOException {
        String longest = "x".repeat(FileLines.MAX_LINE_CHARS);
        Files.writeString(file, longest + "\n" + longest + "x\n");
        assertThat(Pipeline.lines(file).limit(1).toList()).containsExactly(longest);
        assertThatThrownBy(Pipeline.lines(file)::toList).hasMessageContainingAll("line 2", "limit of 1048576");
    }

    @Test
    void aMissingFileFailsTheRun() {
        assertThatThrownBy(Pipeline.lines(file)::toList).hasCauseInstanceOf(NoSuchFileException.class);
        assertThatThrownBy(Pipeline.lines(file.getParent())::toList)
                .hasMessageContaining(file.getParent() + " is a directory");
    }
}
