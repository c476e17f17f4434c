package dev.motet.http.form;

import dev.motet.http.StatusException;
import dev.motet.http.exchange.Refusal;
import dev.motet.http.request.SharedRequestState;
import dev.motet.io.internal.budget.Resource;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A reader that splits a stream into sections between delimiters (RFC 2046, section 5.1.1), for {@link Multipart}. Its
 * buffer grows to 32 KiB, or further to hold the headers of one part.
 *
 * <p>The bytes from {@code start} to {@code clear} are known to belong to the current section, and those from there to
 * {@code end} are yet to be searched. A delimiter begins with its only CR, so the search never goes back.
 */
final class SectionReader {
    /** The buffer starts small, and grows to this while the client keeps filling it. */
    private static final int FULL_BUFFER_BYTES = 32 * 1024;

    private static final int INITIAL_BUFFER_BYTES = 1024;

    private final InputStream source;
    private final byte[] delimiter;
    private final SharedRequestState request;
    private byte[] buffer = new byte[INITIAL_BUFFER_BYTES];
    private int start;
    private int clear;
    private int end;

    /** Whether a whole delimiter stands at {@code clear}. */
    private boolean found;

    SectionReader(InputStream source, String boundary, SharedRequestState request) {
        this.request = request;
        this.source = source;
        this.delimiter = ("\r\n--" + boundary).getBytes(StandardCharsets.ISO_8859_1);
        // The first delimiter may open the body, with no line before it.
        buffer[end++] = '\r';
        buffer[end++] = '\n';
    }

    /** As {@link InputStream#read(byte[], int, int)}, within the current section. */
    int read(byte[] bytes, int offset, int length) throws IOException {
        int count = Math.min(length, ready());
        System.arraycopy(buffer, start, bytes, offset, count);
        start += count;
        return count == 0 ? -1 : count;
    }

    /** Drops some of the section, and tells how much: none once it has ended. */
    int skip() throws IOException {
        int count = ready();
        start += count;
        return count;
    }

    private int ready() throws IOException {
        search();
        while (start == clear && !found) {
            fill();
            search();
        }
        return clear - start;
    }

    private void search() {
        for (; clear < end && !found; clear++) {
            if (buffer[clear] == '\r') {
                int length = Math.min(delimiter.length, end - clear);
                if (Arrays.equals(buffer, clear, clear + length, delimiter, 0, length)) {
                    found = length == delimiter.length;
                    return;
                }
            }
        }
    }

    private void fill() throws IOException {
        boolean wasFilled = end == buffer.length;
        System.arraycopy(buffer, start, buffer, 0, end - start);
        clear -= start;
        end -= start;
        start = 0;
        if (end == buffer.length || (wasFilled && buffer.length < FULL_BUFFER_BYTES)) {
            request.reserve(Resource.MEMORY, buffer.length);
            buffer = Arrays.copyOf(buffer, 2 * buffer.length);
        }
        int count = source.read(buffer, end, buffer.length - end);
        if (count < 0) {
            throw new Refusal(400, "The form ends before its closing boundary. Send all of it, with CRLF line ends.");
        }
        end += count;
    }

    /**
     * At the end of a section, passes the delimiter and returns the header lines that follow it, a char for each byte; or null if
     * that was the closing delimiter. Takes nothing until all of it has come, so a cancelled call can be made again.
     */
    @Nullable
    List<String> nextHead(int maxBytes) throws IOException {
        int skipped = delimiter.length;
        if (peek(skipped) == '-' && peek(skipped + 1) == '-') {
            return null;
        }
        int at = skipped;
        while (peek(at) != '\r' || peek(at + 1) != '\n' || peek(at + 2) != '\r' || peek(at + 3) != '\n') {
            if (++at - skipped > maxBytes) {
                throw FormLimits.tooLarge("The head of a part", maxBytes);
            }
        }
        List<String> lines = List.of(
                new String(buffer, start + skipped, at - skipped, StandardCharsets.ISO_8859_1).split("\r\n", -1));
        if (!lines.getFirst().isBlank()) {
            throw new StatusException(400, "The form's boundary occurs inside a part. Choose another boundary.");
        }
        start += at + 4;
        clear = start;
        found = false;
        return lines.subList(1, lines.size());
    }

    private byte peek(int offset) throws IOException {
        while (start + offset >= end) {
            fill();
        }
        return buffer[start + offset];
    }
}
