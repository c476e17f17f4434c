package dev.motet.io;

import dev.motet.io.internal.codec.Deflating;
import dev.motet.io.internal.codec.GzipHeaders;
import dev.motet.io.internal.codec.Inflating;
import java.io.IOException;
import java.time.Instant;
import java.util.Optional;

/**
 * The codecs for gzip (RFC 1952) and for deflate in zlib's format (RFC 1950). Each is a source that reads from another
 * source:
 *
 * {@snippet :
 * try (Source packed = Zlib.gzip(Source.ofFile(log))) {
 *     packed.copyTo(connection);
 * }
 * }
 *
 * <p>They work a little at a time in constant memory, and a cancelled read loses nothing. Whenever the input pauses, all
 * that has come so far can be decoded. Closing one closes its input; one that was read to its end holds nothing more.
 * Each is safe from any fiber or thread.
 *
 * <p>Reading damaged input throws {@link java.util.zip.ZipException}, and input that is cut short {@link java.io.EOFException}. Input
 * can expand a thousandfold, so bound what you keep, as {@link Source#readAllBytes} does.
 */
public final class Zlib {
    /**
     * The fields of a gzip header, which describe the original file. The texts are ISO 8859-1, of at most 4,096
     * characters. When read, they are whatever the sender chose: do not use the name as a path unchecked. Immutable.
     *
     * @param modified when it was last changed, to the second, after 1970 and before 2106
     * @param name its file name
     * @param comment any remark
     */
    public record GzipHeader(Optional<Instant> modified, Optional<String> name, Optional<String> comment) {
        /** A header with no fields set, so that equal input gives equal output. */
        public static final GzipHeader EMPTY = new GzipHeader(Optional.empty(), Optional.empty(), Optional.empty());
    }

    private static final int USUAL_LEVEL = 6;

    private Zlib() {}

    /** Compresses at level 6, with an empty header. */
    public static Source gzip(Source plain) {
        return gzip(plain, USUAL_LEVEL, GzipHeader.EMPTY);
    }

    /**
     * Compresses at {@code level}, from 0 (not at all) to 9 (most).
     *
     * @throws IllegalArgumentException if the level is out of range, or the format cannot hold the header
     */
    public static Source gzip(Source plain, int level, GzipHeader header) {
        return new SuppliedSource(new Deflating(
                Sources.upstream(plain),
                checked(level),
                GzipHeaders.encode(header.modified(), header.name(), header.comment())));
    }

    /** Expands every member up to the end of {@code packed}, and checks the sum and length of each. */
    public static Source gunzip(Source packed) {
        return new SuppliedSource(new Inflating(Sources.upstream(packed), true));
    }

    /** Waits for the gzip header at the front of {@code packed}, and leaves it unread for {@link #gunzip}. */
    public static GzipHeader peekGzipHeader(Source packed) throws IOException {
        GzipHeaders.Found found = GzipHeaders.peek(Sources.upstream(packed));
        return new GzipHeader(found.modified(), found.name(), found.comment());
    }

    /** Compresses at level 6. */
    public static Source deflate(Source plain) {
        return deflate(plain, USUAL_LEVEL);
    }

    /** Compresses at {@code level}, from 0 (not at all) to 9 (most). */
    public static Source deflate(Source plain, int level) {
        return new SuppliedSource(new Deflating(Sources.upstream(plain), checked(level), null));
    }

    /** Expands one stream and checks its sum. What follows it in {@code packed} is left unread. */
    public static Source inflate(Source packed) {
        return new SuppliedSource(new Inflating(Sources.upstream(packed), false));
    }

    private static int checked(int level) {
        if (level < 0 || level > 9) {
            throw new IllegalArgumentException("There is no compression level " + level + ". Use one from 0 to 9.");
        }
        return level;
    }
}
