package dev.motet.pipeline;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.fiber.ThreadPool;
import java.io.Closeable;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/**
 * A reader of the lines of a text file, for one fiber. It reads the disk on the shared thread pool, a block at a time.
 */
final class FileLines implements Closeable {
    static final int MAX_LINE_CHARS = 1 << 20;
    private static final int BLOCK_BYTES = 128 * 1024;
    private static final char BYTE_ORDER_MARK = 0xFEFF;

    private final Path file;
    private final ByteBuffer bytes = ByteBuffer.allocate(BLOCK_BYTES).flip();
    private final CharBuffer chars = CharBuffer.allocate(BLOCK_BYTES).flip();

    /** The part of the present line that earlier blocks held. */
    private final StringBuilder begun = new StringBuilder();

    private @Nullable InputStream in;

    /** Null until the first block has shown the encoding, if none was given. */
    private @Nullable CharsetDecoder decoder;

    private boolean exhausted;
    private boolean afterCarriageReturn;
    private long lineNumber = 1;

    FileLines(Path file, @Nullable Charset charset) {
        this.file = file;
        this.decoder = charset == null ? null : charset.newDecoder();
    }

    /** The next line, or null at the end. */
    @Nullable
    String next() throws IOException {
        while (chars.hasRemaining() || decodeMore()) {
            char[] text = chars.array();
            int start = chars.position();
            if (afterCarriageReturn && text[start] == '\n') {
                start++;
            }
            int end = start;
            while (end < chars.limit() && text[end] != '\n' && text[end] != '\r') {
                end++;
            }
            if (begun.length() + end - start > MAX_LINE_CHARS) {
                throw new IOException(place() + " is longer than the limit of " + MAX_LINE_CHARS + " characters."
                        + " Check that it is a text file; for longer lines, use Pipeline.lines(reader::readLine).");
            }
            afterCarriageReturn = end < chars.limit() && text[end] == '\r';
            chars.position(Math.min(end + 1, chars.limit()));
            if (end < chars.limit() && begun.isEmpty()) {
                return counted(new String(text, start, end - start));
            }
            begun.append(text, start, end - start);
            if (end < chars.limit()) {
                return takeBegun();
            }
        }
        return begun.isEmpty() ? null : takeBegun();
    }

    private String takeBegun() {
        String line = begun.toString();
        begun.setLength(0);
        return counted(line);
    }

    private String counted(String line) {
        lineNumber++;
        return line;
    }

    /**
     * Decodes more text, and returns false at the end of the file. Bad bytes are reported only once the text before
     * them has been taken.
     */
    private boolean decodeMore() throws IOException {
        boolean atStart = in == null;
        if (atStart) {
            readMore();
        }
        CharsetDecoder decoding = decoder != null ? decoder : detectCharset().newDecoder();
        decoder = decoding;
        while (true) {
            CoderResult result = decoding.decode(bytes, chars.clear(), exhausted);
            chars.flip();
            if (atStart && chars.hasRemaining() && chars.get(0) == BYTE_ORDER_MARK) {
                chars.get();
            }
            atStart = false;
            if (chars.hasRemaining()) {
                return true;
            }
            if (result.isError()) {
                throw notIn(decoding.charset());
            }
            if (exhausted) {
                return false;
            }
            readMore();
        }
    }

    /**
     * Chooses UTF-8 or UTF-16 by the first bytes. UTF-32, and UTF-16 with no byte order mark, are refused, since they
     * would pass for text that is full of NULs.
     */
    private Charset detectCharset() throws IOException {
        int mark = bytes.remaining() < 2 ? -1 : bytes.getChar(0);
        boolean wide = mark == BYTE_ORDER_MARK || mark == Character.reverseBytes(BYTE_ORDER_MARK);
        if (wide
                ? bytes.remaining() >= 4 && bytes.getChar(2) == 0
                : mark >= 0 && (bytes.get(0) == 0 || bytes.get(1) == 0)) {
            throw notIn(wide ? UTF_16 : UTF_8);
        }
        return wide ? UTF_16 : UTF_8;
    }

    private IOException notIn(Charset charset) {
        return new IOException(
                place() + " is not " + charset + ". Save the file as UTF-8, or pass its charset to Pipeline.lines.");
    }

    private void readMore() throws IOException {
        ThreadPool.shared().run(() -> {
            InputStream stream = in != null ? in : open();
            in = stream;
            bytes.compact();
            int wanted = bytes.remaining();
            int count = stream.readNBytes(bytes.array(), bytes.position(), wanted);
            bytes.position(bytes.position() + count).flip();
            exhausted = count < wanted;
        });
    }

    /** Opens the file. A directory is refused here, since the JDK's own error for one does not name the path. */
    private InputStream open() throws IOException {
        if (Files.isDirectory(file)) {
            throw new IOException(file + " is a directory. Pass a text file.");
        }
        return Files.newInputStream(file);
    }

    private String place() {
        return file + ", line " + lineNumber + ",";
    }

    @Override
    public void close() throws IOException {
        if (in != null) {
            in.close();
        }
    }
}
