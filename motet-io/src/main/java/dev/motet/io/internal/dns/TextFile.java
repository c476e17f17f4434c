package dev.motet.io.internal.dns;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.internal.PrintableLog;
import java.lang.System.Logger.Level;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/** A parser for the format that hosts and resolv.conf share: lines of words, with comments. */
final class TextFile {
    private static final int MOST_WARNINGS = 5;
    private static final Pattern COMMENT = Pattern.compile("[#;].*", Pattern.DOTALL);
    private static final Pattern SPACE = Pattern.compile("\\s+");

    private TextFile() {}

    /** Gives the words of each line to {@code parser}. A line for which it throws is logged and skipped. */
    static void parse(Path file, byte[] content, Consumer<List<String>> parser) {
        boolean wide = content.length >= 2 && (content[0] & 0xfe) == 0xfe; // either byte order mark of UTF-16
        String text = new String(content, wide ? UTF_16 : UTF_8);
        int number = 0;
        int warnings = 0;
        for (String line :
                text.substring(text.startsWith("\uFEFF") ? 1 : 0).lines().toList()) {
            number++;
            String words = COMMENT.matcher(line).replaceFirst("").strip();
            try {
                if (!words.isEmpty()) {
                    parser.accept(SPACE.splitAsStream(words).toList());
                }
            } catch (IllegalArgumentException e) {
                if (++warnings <= MOST_WARNINGS) {
                    PrintableLog.named("dev.motet.io")
                            .log(
                                    Level.WARNING,
                                    "Skipping line " + number + " of " + file + ": "
                                            + String.valueOf(e.getMessage()).replaceAll("\\p{Cc}", "?"));
                }
            }
        }
    }
}
