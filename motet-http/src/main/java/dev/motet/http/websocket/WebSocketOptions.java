package dev.motet.http.websocket;

import dev.motet.internal.Durations;
import java.time.Duration;
import java.util.List;

/** The settings of either end of a WebSocket. Immutable. */
public final class WebSocketOptions {
    private static final int LARGEST = 1 << 30;
    private static final WebSocketOptions DEFAULTS = new WebSocketOptions(
            4 * 1024 * 1024, true, Duration.ofSeconds(30), Duration.ofSeconds(75), List.of(), List.of());

    private final int maxMessageBytes;
    private final boolean compression;
    private final Duration pingInterval;
    private final Duration sendTimeout;
    private final List<String> subprotocols;
    private final List<String> origins;

    private WebSocketOptions(
            int maxMessageBytes,
            boolean compression,
            Duration pingInterval,
            Duration sendTimeout,
            List<String> subprotocols,
            List<String> origins) {
        this.maxMessageBytes = maxMessageBytes;
        this.compression = compression;
        this.pingInterval = pingInterval;
        this.sendTimeout = sendTimeout;
        this.subprotocols = subprotocols;
        this.origins = origins;
    }

    /** Every setting at its default. */
    public static WebSocketOptions defaults() {
        return DEFAULTS;
    }

    /** The largest message to receive, after inflation. A larger one closes with 1009. The default is 4 MiB. */
    public WebSocketOptions withMaxMessageBytes(int bytes) {
        if (bytes <= 0 || bytes > LARGEST) {
            throw new IllegalArgumentException("maxMessageBytes is " + bytes + ". It must be from 1 byte to 1 GiB.");
        }
        return new WebSocketOptions(bytes, compression, pingInterval, sendTimeout, subprotocols, origins);
    }

    /** Whether to use permessage-deflate if the peer can. The default is true. */
    public WebSocketOptions withCompression(boolean use) {
        return new WebSocketOptions(maxMessageBytes, use, pingInterval, sendTimeout, subprotocols, origins);
    }

    /** A peer that is silent for one interval is pinged, and dropped if it is for another. The default is 30 s. */
    public WebSocketOptions withPingInterval(Duration interval) {
        return new WebSocketOptions(
                maxMessageBytes, compression, positive(interval, "pingInterval"), sendTimeout, subprotocols, origins);
    }

    /** How long a send may wait while the peer takes nothing. The default is 75 s. */
    public WebSocketOptions withSendTimeout(Duration timeout) {
        return new WebSocketOptions(
                maxMessageBytes, compression, pingInterval, positive(timeout, "sendTimeout"), subprotocols, origins);
    }

    /** The subprotocols that this end speaks, best first. A server takes the first that the client offers, if any. */
    public WebSocketOptions withSubprotocols(String... names) {
        for (String name : names) {
            if (!name.matches("[\\w!#$%&'*+.^`|~-]+")) {
                throw new IllegalArgumentException(
                        "A subprotocol's name must be a token: letters, digits and marks such as '.' and '-'.");
            }
        }
        return new WebSocketOptions(maxMessageBytes, compression, pingInterval, sendTimeout, List.of(names), origins);
    }

    /**
     * For a server: the sites besides its own whose pages may connect, each as {@code https://example.com}, or {@code *}
     * for all. Browsers let any page open a WebSocket with the user's cookies, so by default others get 403.
     */
    public WebSocketOptions withOrigins(String... allowed) {
        for (String origin : allowed) {
            if (!origin.matches("\\*|null|[a-zA-Z][a-zA-Z0-9+.-]*://[^/*\\s]+")) {
                throw new IllegalArgumentException("'" + origin
                        + "' is no origin. Give a scheme and a host with no path, as in https://example.com:8443.");
            }
        }
        return new WebSocketOptions(
                maxMessageBytes, compression, pingInterval, sendTimeout, subprotocols, List.of(allowed));
    }

    private static Duration positive(Duration duration, String setting) {
        if (Durations.nanos(duration) <= 0) {
            throw new IllegalArgumentException(setting + " is " + duration + ". It must be more than zero.");
        }
        return duration;
    }

    /** See {@link #withMaxMessageBytes}. */
    public int maxMessageBytes() {
        return maxMessageBytes;
    }

    /** See {@link #withCompression}. */
    public boolean compression() {
        return compression;
    }

    /** See {@link #withPingInterval}. */
    public Duration pingInterval() {
        return pingInterval;
    }

    /** See {@link #withSendTimeout}. */
    public Duration sendTimeout() {
        return sendTimeout;
    }

    /** See {@link #withSubprotocols}. */
    public List<String> subprotocols() {
        return subprotocols;
    }

    /** See {@link #withOrigins}. */
    public List<String> origins() {
        return origins;
    }
}
