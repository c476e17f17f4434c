package dev.motet.http.websocket;

import static dev.motet.internal.Positive.positive;

import dev.motet.http.websocket.frames.HandshakeOffer;
import dev.motet.internal.Accessor;
import java.time.Duration;
import java.util.List;

/** The settings of either end of a WebSocket. Immutable. */
public final class WebSocketOptions {
    private static final int MAX_MESSAGE_BYTES = 1 << 30;
    private static final WebSocketOptions DEFAULTS = new WebSocketOptions(
            4 * 1024 * 1024, true, Duration.ofSeconds(30), Duration.ofSeconds(75), List.of(), List.of());

    static {
        Accessor.grant(WebSocketOptions.class, (HandshakeOffer.Access<WebSocketOptions>) options -> options.offer);
    }

    final HandshakeOffer offer;

    private WebSocketOptions(
            int maxMessage,
            boolean compression,
            Duration pingInterval,
            Duration sendTimeout,
            List<String> subprotocols,
            List<String> origins) {
        this.offer = new HandshakeOffer(maxMessage, compression, pingInterval, sendTimeout, subprotocols, origins);
    }

    /** Every setting at its default. */
    public static WebSocketOptions defaults() {
        return DEFAULTS;
    }

    /** The largest message to receive, after inflation. A larger one closes with 1009. The default is 4 MiB. */
    public WebSocketOptions maxMessageBytes(int bytes) {
        if (bytes <= 0 || bytes > MAX_MESSAGE_BYTES) {
            throw new IllegalArgumentException("maxMessageBytes is " + bytes + ". It must be from 1 byte to 1 GiB.");
        }
        return new WebSocketOptions(
                bytes,
                offer.compression(),
                offer.pingInterval(),
                offer.sendTimeout(),
                offer.subprotocols(),
                offer.origins());
    }

    /** Whether to use permessage-deflate if the peer can. The default is true. */
    public WebSocketOptions compression(boolean use) {
        return new WebSocketOptions(
                offer.maxMessage(),
                use,
                offer.pingInterval(),
                offer.sendTimeout(),
                offer.subprotocols(),
                offer.origins());
    }

    /** A peer that is silent for one interval is pinged, and dropped if it is for another. The default is 30 s. */
    public WebSocketOptions pingInterval(Duration interval) {
        return new WebSocketOptions(
                offer.maxMessage(),
                offer.compression(),
                positive(interval, "pingInterval"),
                offer.sendTimeout(),
                offer.subprotocols(),
                offer.origins());
    }

    /** How long a send may wait while the peer takes nothing. The default is 75 s. */
    public WebSocketOptions sendTimeout(Duration timeout) {
        return new WebSocketOptions(
                offer.maxMessage(),
                offer.compression(),
                offer.pingInterval(),
                positive(timeout, "sendTimeout"),
                offer.subprotocols(),
                offer.origins());
    }

    /** The subprotocols that this end speaks, best first. A server takes the first that the client offers, if any. */
    public WebSocketOptions subprotocols(String... names) {
        for (String name : names) {
            if (!name.matches("[\\w!#$%&'*+.^`|~-]+")) {
                throw new IllegalArgumentException(
                        "A subprotocol's name must be a token: letters, digits and marks such as '.' and '-'.");
            }
        }
        return new WebSocketOptions(
                offer.maxMessage(),
                offer.compression(),
                offer.pingInterval(),
                offer.sendTimeout(),
                List.of(names),
                offer.origins());
    }

    /**
     * For a server: the sites besides its own whose pages may connect, each as {@code https://example.com}, or {@code *}
     * for all. Browsers let any page open a WebSocket with the user's cookies, so by default others get 403.
     */
    public WebSocketOptions origins(String... allowed) {
        for (String origin : allowed) {
            if (!origin.matches("\\*|null|[a-zA-Z][a-zA-Z0-9+.-]*://[^/*\\s]+")) {
                throw new IllegalArgumentException("'" + origin
                        + "' is no origin. Give a scheme and a host with no path, as in https://example.com:8443.");
            }
        }
        return new WebSocketOptions(
                offer.maxMessage(),
                offer.compression(),
                offer.pingInterval(),
                offer.sendTimeout(),
                offer.subprotocols(),
                List.of(allowed));
    }
}
