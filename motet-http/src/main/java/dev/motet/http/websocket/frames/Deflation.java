package dev.motet.http.websocket.frames;

import java.util.Arrays;
import java.util.zip.DataFormatException;
import java.util.zip.Deflater;
import java.util.zip.Inflater;
import org.jspecify.annotations.Nullable;

/**
 * The compression of WebSocket messages by permessage-deflate (RFC 7692, section 7.2). Netty's extension would inflate
 * on arrival, so that one read could fill the queue with a thousand times its size. This inflates a message only when a
 * fiber takes it.
 */
final class Deflation {
    /** The end of the empty block that closes each message, which is left out in transit. */
    private static final byte[] TAIL = {0, 0, -1, -1};

    /** Below this, setting up a deflater costs more than the bytes that it could save. */
    private static final int MIN_DEFLATED_BYTES = 256;

    private @Nullable Inflater inflater;
    private boolean closed;

    /** The compressed form of {@code payload}, or null unless that is shorter. */
    static byte @Nullable [] deflate(byte[] payload) {
        if (payload.length < MIN_DEFLATED_BYTES) {
            return null;
        }
        try (Deflater deflater = new Deflater(Deflater.BEST_SPEED, true)) {
            deflater.setInput(payload);
            byte[] packed = new byte[payload.length];
            int length = deflater.deflate(packed, 0, packed.length, Deflater.SYNC_FLUSH);
            return length < packed.length ? Arrays.copyOf(packed, length - TAIL.length) : null;
        }
    }

    /** Inflates the next message. Null if it comes to more than {@code limit} bytes, or after {@link #close}. */
    synchronized byte @Nullable [] inflate(byte[] packed, int limit) throws DataFormatException {
        if (closed) {
            return null;
        }
        if (inflater == null) {
            inflater = new Inflater(true);
        }
        byte[] input = Arrays.copyOf(packed, packed.length + TAIL.length);
        System.arraycopy(TAIL, 0, input, packed.length, TAIL.length);
        inflater.setInput(input);
        byte[] plain = new byte[(int) Math.min(limit + 1L, 4L * input.length)];
        int length = 0;
        while (true) {
            length += inflater.inflate(plain, length, plain.length - length);
            if (length > limit) {
                return null;
            } else if (inflater.finished()) {
                int rest = inflater.getRemaining(); // a final block ends the stream, but maybe not the message
                inflater.reset();
                if (rest <= TAIL.length + 1) {
                    return Arrays.copyOf(plain, length);
                }
                inflater.setInput(input, input.length - rest, rest);
            } else if (length < plain.length) {
                return Arrays.copyOf(plain, length);
            }
            if (length == plain.length) {
                plain = Arrays.copyOf(plain, (int) Math.min(limit + 1L, 2L * length));
            }
        }
    }

    synchronized void close() {
        closed = true;
        if (inflater != null) {
            inflater.close();
        }
    }
}
