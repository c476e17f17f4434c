package dev.motet.http.websocket.frames;

import java.net.SocketException;

/**
 * The reason why no more messages will come on a WebSocket.
 *
 * @param clean whether it is the peer's close; else {@code code} and {@code reason} are this end's
 */
public record Ending(int code, String reason, boolean clean) {
    static final int NO_CODE = 1005;
    static final int LOST = 1006;

    static Ending lost(String reason) {
        return new Ending(LOST, reason, false);
    }

    static Ending violation(String reason) {
        return new Ending(1002, reason, false);
    }

    static Ending invalid(String reason) {
        return new Ending(1007, reason, false);
    }

    static Ending overloaded() {
        return new Ending(1013, "The server is overloaded", false);
    }

    static Ending tooBig(int limit) {
        return new Ending(1009, "A message is larger than the limit of " + limit + " bytes", false);
    }

    SocketException toException() {
        return new SocketException(
                clean
                        ? "The peer has closed the WebSocket, with code " + code
                        : "The WebSocket failed with code " + code + ": " + reason);
    }
}
