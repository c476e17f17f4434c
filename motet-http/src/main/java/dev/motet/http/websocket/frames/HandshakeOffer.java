package dev.motet.http.websocket.frames;

import dev.motet.internal.Accessor;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The options that one end brings to a WebSocket handshake. {@code WebSocketOptions} documents each. */
public record HandshakeOffer(
        int maxMessage,
        boolean compression,
        Duration pingInterval,
        Duration sendTimeout,
        List<String> subprotocols,
        List<String> origins) {
    /** The accessor that reads the offer from the public options. */
    public interface Access<O> extends Accessor<O> {
        HandshakeOffer offerOf(O options);
    }

    /** The terms, once the handshake has chosen. */
    public Terms settle(boolean server, @Nullable String subprotocol, Terms.Compression agreed) {
        return new Terms(server, subprotocol, agreed, maxMessage, pingInterval, sendTimeout);
    }
}
