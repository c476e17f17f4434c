package dev.motet.http.websocket.frames;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/** The result of a WebSocket handshake, and this end's limits. {@code WebSocketOptions} documents those. */
public record Terms(
        boolean server,
        @Nullable String subprotocol,
        Compression compression,
        int maxMessage,
        Duration pingInterval,
        Duration sendTimeout) {
    /** The directions in which messages may be compressed. */
    public enum Compression {
        NONE,
        /** The peer asked for a smaller window than the JDK's deflater has. */
        RECEIVED_ONLY,
        BOTH_WAYS
    }

    /** The most bytes that a message may take in transit. Deflate's fixed codes can make a byte into nine bits. */
    int maxInTransit() {
        return compression == Compression.NONE ? maxMessage : maxMessage + maxMessage / 8 + 64;
    }
}
