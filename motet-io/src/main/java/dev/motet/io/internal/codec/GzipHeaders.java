package dev.motet.io.internal.codec;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.Optional;
import java.util.zip.CRC32;
import java.util.zip.ZipException;

/**
 * The parser and writer of a gzip header (RFC 1952, section 2.3), whose fields neither the JDK nor Netty lets a caller
 * set or see.
 */
public final class GzipHeaders {
    private static final int FIXED_HEADER_BYTES = 10;
    private static final int MAX_TEXT_BYTES = 4096;
    private static final short MAGIC = (short) 0x8B1F;
    private static final byte DEFLATE = 8;
    private static final int SUM = 2;
    private static final int EXTRA = 4;
    private static final int NAME = 8;
    private static final int COMMENT = 16;
    private static final int RESERVED = 0xE0;

    /** The fields of a parsed header, and its length in bytes. */
    public record Found(Optional<Instant> modified, Optional<String> name, Optional<String> comment, int length) {}

    private final Upstream source;
    private ByteBuffer seen = ByteBuffer.allocate(0);

    private GzipHeaders(Upstream source) {
        this.source = source;
    }

    public static byte[] encode(Optional<Instant> modified, Optional<String> fileName, Optional<String> remark) {
        long seconds = modified.map(Instant::getEpochSecond).orElse(0L);
        if (seconds >>> 32 != 0) {
            throw new IllegalArgumentException(
                    "gzip has no way to store a time before 1970 or after 2105. Leave it out.");
        }
        byte[] name = encode(fileName);
        byte[] comment = encode(remark);
        return ByteBuffer.allocate(FIXED_HEADER_BYTES + name.length + comment.length)
                .order(ByteOrder.LITTLE_ENDIAN)
                .putShort(MAGIC)
                .put(DEFLATE)
                .put((byte) ((name.length > 0 ? NAME : 0) | (comment.length > 0 ? COMMENT : 0)))
                .putInt((int) seconds)
                .put((byte) 0)
                .put((byte) 255) // an unknown operating system
                .put(name)
                .put(comment)
                .array();
    }

    private static byte[] encode(Optional<String> text) {
        if (text.isPresent()
                && (text.get().length() > MAX_TEXT_BYTES || text.get().chars().anyMatch(c -> c == 0 || c > 255))) {
            throw new IllegalArgumentException("A gzip name or comment holds up to " + MAX_TEXT_BYTES
                    + " characters of ISO 8859-1, and no NUL. Shorten it, or leave out the other characters.");
        }
        return text.map(value -> (value + '\0').getBytes(StandardCharsets.ISO_8859_1))
                .orElse(new byte[0]);
    }

    /** Waits for the header at the front of {@code source} and parses it. It consumes nothing. */
    public static Found peek(Upstream source) throws IOException {
        return new GzipHeaders(source).parse();
    }

    private Found parse() throws IOException {
        if (need(2).getShort() != MAGIC || need(FIXED_HEADER_BYTES - 2).get() != DEFLATE) {
            throw new ZipException("The data is not in gzip format");
        }
        int flags = seen.get();
        if ((flags & RESERVED) != 0) {
            throw new ZipException("The gzip header has flags that are not defined");
        }
        long seconds = Integer.toUnsignedLong(seen.getInt());
        seen.position(FIXED_HEADER_BYTES);
        if ((flags & EXTRA) != 0) {
            int length = Short.toUnsignedInt(need(2).getShort());
            need(length).position(FIXED_HEADER_BYTES + 2 + length);
        }
        Optional<String> name = (flags & NAME) != 0 ? Optional.of(text()) : Optional.empty();
        Optional<String> comment = (flags & COMMENT) != 0 ? Optional.of(text()) : Optional.empty();
        if ((flags & SUM) != 0) {
            CRC32 sum = new CRC32();
            sum.update(seen.slice(0, seen.position()));
            if (need(2).getShort() != (short) sum.getValue()) {
                throw new ZipException("The gzip header is damaged: its checksum is wrong");
            }
        }
        Optional<Instant> modified = seconds == 0 ? Optional.empty() : Optional.of(Instant.ofEpochSecond(seconds));
        return new Found(modified, name, comment, seen.position());
    }

    private String text() throws IOException {
        StringBuilder text = new StringBuilder();
        for (byte next; (next = need(1).get()) != 0; text.append((char) (next & 0xFF))) {
            if (text.length() == MAX_TEXT_BYTES) {
                throw new ZipException(
                        "A name or comment in the gzip header is over the limit of " + MAX_TEXT_BYTES + " bytes");
            }
        }
        return text.toString();
    }

    private ByteBuffer need(int count) throws IOException {
        if (seen.remaining() < count) {
            int at = seen.position();
            byte[] bytes =
                    source.peek(at + Math.max(count, Math.min(source.unread().available() - at, 512)));
            if (bytes.length < at + count) {
                throw Inflating.cutShort();
            }
            seen = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).position(at);
        }
        return seen;
    }
}
