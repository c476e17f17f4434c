package dev.motet.http.response;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.Preferences;
import io.netty.handler.codec.http.HttpHeaders;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Which responses are compressed, and what that does to their headers.
 *
 * @param minBytes the smallest body of known length that is worth it
 * @param types tests a media type, given in lower case and without parameters
 */
public record CompressionPolicy(long minBytes, Predicate<String> types) {
    private static final List<String> CODINGS = List.of("gzip", "deflate");

    /** Whether this response is one that a client could get compressed. A {@code length} below zero is unknown. */
    boolean covers(Head head, long length) {
        String type = head.field("content-type");
        type = type != null ? type : head.defaultType();
        HttpHeaders fields = head.fields();
        return type != null
                && (length < 0 || length >= Math.max(1, minBytes))
                && !head.forbidsBody()
                && head.status() != 206
                && (fields == null
                        || !(fields.contains("content-encoding")
                                || fields.containsValue("cache-control", "no-transform", true)))
                && types.test(HeaderValue.parse(type).name());
    }

    static @Nullable String coding(Exchange exchange) {
        return Preferences.encoding(exchange.headers().getAll("accept-encoding"), CODINGS)
                .orElse(null);
    }

    /** The head of a response that depends on {@code Accept-Encoding}, and is sent in {@code coding} if there is one. */
    static Head describe(Head head, @Nullable String coding) {
        HttpHeaders fields = head.fields() != null ? head.fields() : ResponseFields.create();
        if (!fields.containsValue("vary", "accept-encoding", true) && !fields.containsValue("vary", "*", false)) {
            fields.add("vary", "Accept-Encoding");
        }
        if (coding != null) {
            fields.set("content-encoding", coding).remove("content-length").remove("accept-ranges");
            String tag = fields.get("etag");
            if (tag != null && !tag.startsWith("W/")) {
                fields.set("etag", "W/" + tag); // a strong tag promises the same bytes
            }
        }
        return new Head(head.status(), fields, head.defaultType());
    }
}
