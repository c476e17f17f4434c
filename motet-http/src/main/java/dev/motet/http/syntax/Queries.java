package dev.motet.http.syntax;

import io.netty.handler.codec.http.QueryStringDecoder;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.function.BiConsumer;

/**
 * A parser of queries and URL-encoded forms. The pairs are split here because Netty's decoder silently drops those past
 * its limit, and reads {@code =a} as the name {@code a}.
 */
public final class Queries {
    private Queries() {}

    /**
     * Gives each name and value in {@code text}, which has one char for each byte, to {@code pairs}.
     *
     * @throws IllegalArgumentException if an escape is malformed; {@link Charsets.Unreadable}, if the text is not UTF-8
     */
    public static void parse(String text, BiConsumer<String, String> pairs) {
        parse(text, StandardCharsets.UTF_8, pairs);
    }

    /** Like {@link #parse(String, BiConsumer)}, for text that was encoded in {@code charset}. */
    public static void parse(String text, Charset charset, BiConsumer<String, String> pairs) {
        for (int start = 0, end; start < text.length(); start = end + 1) {
            end = text.indexOf('&', start);
            end = end < 0 ? text.length() : end;
            int equals = text.indexOf('=', start, end);
            if (equals >= 0) {
                pairs.accept(
                        decode(text.substring(start, equals), charset),
                        decode(text.substring(equals + 1, end), charset));
            } else if (end > start) {
                pairs.accept(decode(text.substring(start, end), charset), "");
            }
        }
    }

    private static String decode(String component, Charset charset) {
        String bytes = QueryStringDecoder.decodeComponent(component, StandardCharsets.ISO_8859_1);
        return Charsets.decode(bytes.getBytes(StandardCharsets.ISO_8859_1), charset);
    }
}
