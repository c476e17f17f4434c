package dev.motet.effect.recording;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.effect.Effect;
import dev.motet.effect.ReplayException;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The file of a recording: a header, two lines for each effect, and an end mark. Blank lines and lines that start with
 * {@code #} do not count.
 *
 * <pre>
 * motet-recording 2
 * without a.b.Type   for each kind of effect that is left out
 * &gt; effect           2&gt; for the second task to start one; 2@7&gt; if that is inside item 7 of a parallel map, 2@7.0&gt; in two
 *                    &gt;&gt; if another effect began or ended while this one was under way
 * &lt; answer           or ! and an exception, ? and why one could not be written, ~ if it was cancelled, ^ if it escaped
 * end
 * </pre>
 *
 * <p>Version 1 has no {@code without}, no items, no {@code >>} and no {@code ?}. Its tasks are fibers, and its exceptions only messages.
 *
 * @param leftOut binary names
 * @param complete false if the file stops before its end mark
 */
record Transcript(int version, List<String> leftOut, List<Exchange> exchanges, boolean complete) {
    static final int VERSION = 2;
    static final String HEADER = "motet-recording " + VERSION;
    static final String WITHOUT = "without ";
    static final String END = "end";
    static final char ANSWERED = '<';
    static final char FAILED = '!';
    static final char FAILED_UNWRITABLY = '?';
    static final char CANCELLED = '~';
    static final char ESCAPED = '^';
    static final int MAX_BYTES = 64 << 20;

    private static final Pattern EFFECT = Pattern.compile("(?:([1-9]\\d{0,8})(?:@([\\d.]+))?)?>(>)?");
    private static final String FIRST_HEADER = "motet-recording 1";
    private static final String BYTE_ORDER_MARK = Character.toString(0xFEFF);

    /** One effect and what came of it. Both texts are as the file has them; {@code number} counts effects from 1. */
    record Exchange(
            int number,
            int line,
            int task,
            String items,
            boolean overlapped,
            String effect,
            char outcome,
            String result) {}

    static String lines(int task, String items, boolean overlapped, String effect, char outcome, String result) {
        return (task == 1 ? "" : task + (items.isEmpty() ? "" : "@" + items)) + (overlapped ? ">> " : "> ") + effect
                + "\n" + (outcome + " " + result).strip() + "\n";
    }

    /** A codec's text in a form that survives being a line: as it is if it can be, else a backslash and a quotation. */
    static String protect(String text) {
        boolean plain = !text.startsWith("\\")
                && text.equals(text.strip())
                && text.codePoints().noneMatch(ValueWriter::needsEscape);
        return plain ? text : "\\" + ValueWriter.quote(text);
    }

    static String unprotect(String text, Effect<?> effect) throws ReflectiveOperationException {
        return text.startsWith("\\") ? String.valueOf(ValueReader.read(text.substring(1), effect)) : text;
    }

    static Transcript read(Path file) throws IOException {
        byte[] bytes;
        try (InputStream in = Files.newInputStream(file)) {
            bytes = in.readNBytes(MAX_BYTES + 1);
        }
        if (bytes.length > MAX_BYTES) {
            throw new ReplayException(file + " is over " + (MAX_BYTES >> 20) + " MiB, the limit for a recording.");
        }
        return parse(file, decode(file, bytes));
    }

    /** Decodes the file's bytes. A last character that truncation has split is left out. */
    private static String decode(Path file, byte[] bytes) {
        int mark = bytes.length < 2 ? 0 : ByteBuffer.wrap(bytes).getChar();
        CharsetDecoder decoder = (mark == 0xFEFF || mark == 0xFFFE ? UTF_16 : UTF_8).newDecoder();
        CharBuffer text = CharBuffer.allocate(bytes.length);
        if (decoder.decode(ByteBuffer.wrap(bytes), text, false).isError()) {
            long line = 1 + text.flip().chars().filter(c -> c == '\n').count();
            throw new ReplayException(file + ", line " + line + ", is not UTF-8. Save the file as UTF-8.");
        }
        String all = text.flip().toString();
        return all.startsWith(BYTE_ORDER_MARK) ? all.substring(1) : all;
    }

    private static Transcript parse(Path file, String text) {
        List<Exchange> exchanges = new ArrayList<>();
        boolean lastLineIsWhole = text.endsWith("\n") || text.endsWith("\r");
        List<String> leftOut = new ArrayList<>();
        int version = 0;
        boolean complete = false;
        Exchange asked = null;
        int number = 0;
        for (Iterator<String> lines = text.lines().iterator(); lines.hasNext(); ) {
            String line = lines.next().strip();
            boolean cut = !lines.hasNext() && !lastLineIsWhole && !line.equals(END);
            Matcher effect = EFFECT.matcher(line);
            number++;
            if (line.isEmpty() || line.startsWith("#")) {
                continue;
            }
            if (complete) {
                throw malformed(file, number, "nothing after \"end\"");
            } else if (cut && (version > 0 || HEADER.startsWith(line) || line.equals(FIRST_HEADER))) {
                break;
            } else if (version == 0) {
                version = versionOf(file, line);
            } else if (asked != null) {
                char outcome = line.charAt(0);
                if (!List.of(ANSWERED, FAILED, FAILED_UNWRITABLY, CANCELLED, ESCAPED)
                        .contains(outcome)) {
                    throw malformed(file, number, "an outcome, starting with <, !, ?, ~ or ^");
                }
                String result = line.substring(1).strip();
                exchanges.add(new Exchange(
                        asked.number,
                        asked.line,
                        asked.task,
                        asked.items,
                        asked.overlapped,
                        asked.effect,
                        outcome,
                        result));
                asked = null;
            } else if (effect.lookingAt()) {
                int task = effect.group(1) == null ? 1 : Integer.parseInt(effect.group(1));
                String items = task == 1 || effect.group(2) == null ? "" : effect.group(2);
                String what = line.substring(effect.end()).strip();
                asked = new Exchange(
                        exchanges.size() + 1, number, task, items, effect.group(3) != null, what, CANCELLED, "");
            } else if (line.startsWith(WITHOUT) && exchanges.isEmpty()) {
                leftOut.add(line.substring(WITHOUT.length()).strip());
            } else if (line.equals(END)) {
                complete = true;
            } else {
                throw malformed(file, number, "an effect, starting with >, or \"end\"");
            }
        }
        return new Transcript(version, leftOut, exchanges, complete);
    }

    private static int versionOf(Path file, String header) {
        if (header.equals(HEADER) || header.equals(FIRST_HEADER)) {
            return header.equals(HEADER) ? VERSION : 1;
        }
        if (header.matches("motet-recording \\d{1,9}")) {
            throw new ReplayException(file + " has the format \"" + header + "\", and this Motet reads those up to \""
                    + HEADER + "\". Replay it with the Motet that wrote it, or record it again.");
        }
        throw new ReplayException(file + " is not a recording: it does not start with \"" + HEADER
                + "\" in UTF-8. Pass a file that Recording.record wrote.");
    }

    private static ReplayException malformed(Path file, int line, String expected) {
        return new ReplayException(
                file + ", line " + line + ": expected " + expected + ". Undo the edit there, or record it again.");
    }
}
