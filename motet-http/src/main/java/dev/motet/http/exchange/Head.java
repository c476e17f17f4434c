package dev.motet.http.exchange;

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

    public @Nullable String field(CharSequence name) {
        return fields == null ? null : fields.get(name);
    }
}
