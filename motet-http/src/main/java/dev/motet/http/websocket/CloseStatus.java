package dev.motet.http.websocket;

/**
 * The code and reason with which a WebSocket ended (RFC 6455, section 7.4). Immutable.
 *
 * @param code one of the constants here, another registered code, or one from 4000 to 4999 that the two ends agree on
 * @param reason for people to read, and often empty. If the peer sent it, it may hold any text.
 */
public record CloseStatus(int code, String reason) {
    /** The conversation is over. */
    public static final int NORMAL = 1000;

    /** The server is stopping, or the browser has left the page. */
    public static final int GOING_AWAY = 1001;

    /** A frame broke the protocol. */
    public static final int PROTOCOL_ERROR = 1002;

    /** The message was of a kind that is not taken here. */
    public static final int UNSUPPORTED_DATA = 1003;

    /** The peer closed without giving a code. Never sent. */
    public static final int NO_CODE = 1005;

    /** The connection was lost before the peer had closed. Never sent. */
    public static final int LOST = 1006;

    /** Text was not UTF-8, or compressed data was corrupt. */
    public static final int INVALID_DATA = 1007;

    /** The message broke a rule of the application. */
    public static final int POLICY_VIOLATION = 1008;

    /** The message was over the limit. */
    public static final int TOO_BIG = 1009;

    /** The request handler failed. */
    public static final int INTERNAL_ERROR = 1011;
}
