package dev.motet.io;

import dev.motet.io.internal.codec.Chunking;
import dev.motet.io.internal.codec.Unchunking;
import java.nio.charset.StandardCharsets;

/**
 * A codec for chunked framing, which carries bytes whose length is not known ahead. Its encoders and decoders are
 * sources that read from other sources. A cancelled read loses nothing. Closing such a source closes its input, which
 * is the only resource that it holds. Each source is safe from any fiber or thread.
 */
public final class Chunked {
    /** The bytes that surround each chunk. The end is marked by a chunk of size 0. */
    public interface Framing {
        /** As in HTTP/1.1: the size in hexadecimal, CRLF, the bytes, CRLF. */
        Framing HTTP = new Framing() {
            @Override
            public byte[] before(int size) {
                return (Integer.toHexString(size) + "\r\n").getBytes(StandardCharsets.US_ASCII);
            }

            @Override
            public byte[] after(int size) {
                return new byte[] {'\r', '\n'};
            }
        };

        /** What precedes a chunk of {@code size} bytes. Must not wait. */
        byte[] before(int size);

        /** What follows it; nothing, unless overridden. Must not wait. */
        default byte[] after(int size) {
            return new byte[0];
        }
    }

    private Chunked() {}

    /** Like {@link #encode(Source, int, Framing)}, with {@link Framing#HTTP}. */
    public static Source encode(Source plain, int most) {
        return encode(plain, most, Framing.HTTP);
    }

    /** Frames the bytes as they come, up to {@code most} in a chunk. If {@code plain} fails, no end is marked. */
    public static Source encode(Source plain, int most, Framing framing) {
        Sources.atLeast(1, most, "chunk size");
        return new SuppliedSource(new Chunking(Sources.upstream(plain), most, framing::before, framing::after));
    }

    /**
     * Undoes {@link Framing#HTTP}, with no extensions or trailers, and leaves what follows unread. Reading throws {@link
     * java.net.ProtocolException} if the framing is wrong, and {@link java.io.EOFException} if it is cut short.
     */
    public static Source decode(Source framed) {
        return new SuppliedSource(new Unchunking(Sources.upstream(framed)));
    }
}
