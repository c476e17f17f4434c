package dev.motet.http.response;

import dev.motet.http.syntax.FieldSyntax;
import io.netty.handler.codec.http.DefaultHttpHeadersFactory;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The rules for the headers and trailers that an app sets. */
public final class ResponseFields {
    private static final DefaultHttpHeadersFactory FACTORY =
            DefaultHttpHeadersFactory.headersFactory().withValidation(false);

    /** What describes one particular body, and would mislead about an error sent in its place. */
    private static final List<String> OF_THE_BODY = List.of(
            "content-type",
            "content-length",
            "content-encoding",
            "content-range",
            "content-disposition",
            "content-language",
            "content-location",
            "etag",
            "last-modified",
            "cache-control",
            "expires",
            "trailer");

    /** What a recipient must know before the body (RFC 9110, section 6.5.1). */
    private static final Set<String> NEVER_TRAILERS = Set.of(
            "content-length",
            "content-type",
            "content-encoding",
            "content-range",
            "trailer",
            "connection",
            "keep-alive",
            "upgrade",
            "te",
            "host",
            "set-cookie");

    private ResponseFields() {}

    public static HttpHeaders create() {
        return FACTORY.newHeaders();
    }

    static HttpHeaders copy(@Nullable HttpHeaders fields) {
        return fields == null ? create() : create().add(fields);
    }

    /** Throws an {@code IllegalArgumentException} unless an app may set this header (RFC 9110, section 5). */
    public static void check(String name, String value) {
        if (!FieldSyntax.isToken(name)) {
            throw new IllegalArgumentException("A header name must be a token: letters, digits and marks such as '-'.");
        }
        for (int i = 0; i < value.length(); i++) {
            char c = value.charAt(i);
            if (!FieldSyntax.isValueChar(c)) {
                throw new IllegalArgumentException(String.format(
                        "The value of header %s holds U+%04X, which a header cannot carry. Percent-encode the text.",
                        name, (int) c));
            }
        }
        if (HttpHeaderNames.TRANSFER_ENCODING.contentEqualsIgnoreCase(name)) {
            throw new IllegalArgumentException(
                    "The server sets Transfer-Encoding. Use respondStreaming() to send chunks.");
        }
        if (HttpHeaderNames.CONTENT_LENGTH.contentEqualsIgnoreCase(name)
                && FieldSyntax.parseLength(value.strip()) < 0) {
            throw new IllegalArgumentException("Content-Length must be a number of bytes.");
        }
    }

    public static boolean mayFollowBody(String name) {
        return !NEVER_TRAILERS.contains(name.toLowerCase(Locale.ROOT))
                && !HttpHeaderNames.TRANSFER_ENCODING.contentEqualsIgnoreCase(name);
    }

    public static void checkTrailer(String name, String value) {
        check(name, value);
        if (!mayFollowBody(name)) {
            throw new IllegalArgumentException(name + " cannot follow the body. Set it as a header.");
        }
    }

    static void forgetBody(HttpHeaders fields) {
        OF_THE_BODY.forEach(fields::remove);
    }
}
