package dev.motet.http.client.pool;

import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import org.jspecify.annotations.Nullable;

/**
 * A request, checked and ready for either protocol.
 *
 * @param fields not to be changed
 * @param body null if the caller streams it
 * @param refusedOverHttp2 whether the server has asked for it over HTTP/1.1
 */
@SuppressWarnings("ArrayRecordComponent") // passed on, never compared
public record Outgoing(
        Origin origin,
        String method,
        String target,
        HttpHeaders fields,
        byte @Nullable [] body,
        boolean refusedOverHttp2) {
    static final long UNKNOWN = -1;

    public Outgoing(Origin origin, String method, String target, HttpHeaders fields, byte @Nullable [] body) {
        this(origin, method, target, fields, body, false);
    }

    Outgoing overHttp1() {
        return new Outgoing(origin, method, target, fields, body, true);
    }

    boolean needsHttp1() {
        return refusedOverHttp2 || upgrades();
    }

    String authority() {
        return fields.get(HttpHeaderNames.HOST, origin.authority());
    }

    boolean upgrades() {
        return fields.contains(HttpHeaderNames.UPGRADE);
    }

    /** The Content-Length to send, if any: a method that expects no body goes without (RFC 9110, section 8.6). */
    long length() {
        if (body == null) {
            String declared = fields.get(HttpHeaderNames.CONTENT_LENGTH);
            return declared == null ? UNKNOWN : Long.parseLong(declared);
        }
        return body.length > 0 || method.equals("POST") || method.equals("PUT") || method.equals("PATCH")
                ? body.length
                : UNKNOWN;
    }

    public boolean isIdempotent() {
        return isIdempotent(method);
    }

    /** RFC 9110, section 9.2.2. */
    public static boolean isIdempotent(String method) {
        return switch (method) {
            case "GET", "HEAD", "OPTIONS", "TRACE", "PUT", "DELETE" -> true;
            default -> false;
        };
    }
}
