package dev.motet.checks;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/** What the manual fences and {@link ManualTest} does not run: one command of a shell block, or any other block whole. */
record Snippet(String page, String text) {
    static List<Snippet> all() throws IOException {
        return Page.all().stream()
                .flatMap(page -> page.fencedBlocks().stream().flatMap(block -> split(page, block)))
                .toList();
    }

    private static Stream<Snippet> split(Page page, Page.Block block) {
        String body = block.text();
        Stream<String> texts = switch (block.language()) {
            case "java" -> Stream.empty();
            case "sh" -> body.lines().filter(line -> !line.isBlank()).map(line -> line.replaceFirst(" +# .*", ""));
            default -> Stream.of(body);
        };
        return texts.map(text -> new Snippet(page.toString(), text));
    }

    /** For a port, a path or a process id that a test has to choose itself. */
    Snippet swap(String old, Object replacement) {
        assertThat(text).as(page).contains(old);
        return new Snippet(page, text.replace(old, replacement.toString()));
    }

    /** Asserts that this is the output, but for ids, times, line numbers and the like. */
    void shows(String output) {
        assertThat(withoutNumbers(text)).as("%s, beside:%n%s", page, output).isEqualTo(withoutNumbers(output));
    }

    private static String withoutNumbers(String text) {
        return text.replaceAll(" *\\d+([.,]\\d+)*( (ms|s|min|h)\\b)?", "#").strip();
    }

    @Override
    public String toString() {
        return page + ": " + text;
    }
}
