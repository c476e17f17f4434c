package dev.motet.checks;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * A page of the manual. Its Java blocks become one program by way of a frame in src/test/manual: a compact source file
 * that supplies what the blocks take for granted, and asserts what the page says of them. In a frame,
 *
 * <ul>
 *   <li>{@code //> text} stands for the first block not yet used that contains the text;
 *   <li>{@code //= old => new}, on the lines after that, swaps a port or a host in the block for a local one.
 * </ul>
 */
record Page(Path file) {
    /** A fenced block. Only one that is fenced in the usual way, by three backticks at the margin, has a language. */
    record Block(String language, String text) {}

    private static final Pattern FENCED =
            Pattern.compile("^([ >]*(?:`{3,}|~{3,}))([^\\n]*)\\n(.*?)^\\1$", Pattern.MULTILINE | Pattern.DOTALL);
    private static final Pattern SLOT = Pattern.compile("^ *//> (.*)\\n((?: *//= .*\\n)*)", Pattern.MULTILINE);
    private static final Pattern SWAP = Pattern.compile("//= (.*) => (.*)");
    private static final Pattern IMPORT = Pattern.compile("^import .*\\n", Pattern.MULTILINE);
    private static final String COMMON_IMPORTS = """
            import static dev.motet.fiber.Fibers.*;
            import static java.nio.charset.StandardCharsets.UTF_8;
            import static java.time.Duration.*;
            import static org.assertj.core.api.Assertions.assertThat;
            import static org.assertj.core.api.Assertions.assertThatThrownBy;
            import dev.motet.fiber.*;
            import dev.motet.sync.*;
            """;

    /** The project's README, as opposed to the manual's index, which has the same name. */
    static final Page README = new Page(Library.ROOT.resolve("README.md"));

    static Page named(String name) {
        return new Page(Library.ROOT.resolve("docs").resolve(name));
    }

    static List<Page> all() throws IOException {
        try (Stream<Path> docs = Files.list(Library.ROOT.resolve("docs"))) {
            return Stream.concat(Stream.of(README.file()), docs.sorted())
                    .filter(file -> file.toString().endsWith(".md"))
                    .map(Page::new)
                    .toList();
        }
    }

    String text() {
        try {
            return Files.readString(file);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    List<Block> fencedBlocks() {
        return FENCED.matcher(text())
                .results()
                .map(block -> new Block(block.group(1).equals("```") ? block.group(2) : "", block.group(3)))
                .toList();
    }

    /** The text of each Java block. */
    List<String> blocks() {
        return fencedBlocks().stream()
                .filter(block -> block.language().equals("java"))
                .map(Block::text)
                .toList();
    }

    String className() {
        return toString().replace(".md", "").replace('-', '_');
    }

    /** The frame with every block in its place, and all imports at the top. */
    String program() throws IOException {
        List<String> unused = new ArrayList<>(blocks());
        String frame = Files.readString(Path.of("src/test/manual", toString().replace(".md", ".frame")));
        String program = SLOT.matcher(frame).replaceAll(slot -> Matcher.quoteReplacement(fill(slot, unused)));
        if (!unused.isEmpty()) {
            throw new AssertionError("The frame of " + this + " has no place for:\n" + unused.getFirst());
        }
        return COMMON_IMPORTS
                + IMPORT.matcher(program).results().map(MatchResult::group).collect(Collectors.joining())
                + IMPORT.matcher(program).replaceAll("");
    }

    private String fill(MatchResult slot, List<String> unused) {
        String block = unused.stream()
                .filter(candidate -> candidate.contains(slot.group(1)))
                .findFirst()
                .orElseThrow(() -> new AssertionError("No block of " + this + " contains: " + slot.group(1)));
        unused.remove(block);
        for (MatchResult swap : SWAP.matcher(slot.group(2)).results().toList()) {
            if (!block.contains(swap.group(1))) {
                throw new AssertionError("A block of " + this + " no longer contains: " + swap.group(1));
            }
            block = block.replace(swap.group(1), swap.group(2));
        }
        return block;
    }

    @Override
    public String toString() {
        return file.getFileName().toString();
    }
}
