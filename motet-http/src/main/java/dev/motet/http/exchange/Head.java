package dev.motet.http.exchange;

import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import org.jspecify.annotations.Nullable;

/**
 * The status and fields of a response.
 *
 * @param fields those that the app set, already checked; null if none
 * @param defaultType the content type to send unless the app set one
 */
public record Head(
        int status, @Nullable HttpHeaders fields, @Nullable String defaultType) {
    public static final String TEXT = "text/plain; charset=utf-8";

    /** RFC 9110, section 6.4.1. */
    public boolean forbidsBody() {
        return status == 204 || status == 304;
    }

    /** The {@code Content-Length} that the app set, or -1. */
    public long declaredLength() {
        String declared = field(HttpHeaderNames.CONTENT_LENGTH);
        return declared == null ? -1 : Long.parseLong(declared);
    }

    /** Whether the app wants this response to be the last on its connection. */
    public boolean closesConnection() {
        return fields != null && fields.containsValue(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE, true);
    }

    public @Nullable String field(CharSequence name) {
        return fields == null ? null : fields.get(name);
    }
}
