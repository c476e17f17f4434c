package dev.motet.http.syntax;

import io.netty.handler.codec.http.QueryStringDecoder;
import java.nio.charset.StandardCharsets;
import java.util.function.BiConsumer;

/**
 * Queries and URL-encoded forms. The pairs are split here because Netty's decoder drops those past its limit without a
 * word, and reads {@code =a} as the name {@code a}.
 */
public final class Queries {
    private Queries() {}

    /**
     * Gives each name and value in {@code text}, which has one char for each byte, to {@code pairs}.
     *
     * @throws IllegalArgumentException if an escape is malformed
     */
    public static void parse(String text, BiConsumer<String, String> pairs) {
        for (int start = 0, end; start < text.length(); start = end + 1) {
            end = text.indexOf('&', start);
            end = end < 0 ? text.length() : end;
            int equals = text.indexOf('=', start, end);
            if (equals >= 0) {
                pairs.accept(decode(text.substring(start, equals)), decode(text.substring(equals + 1, end)));
            } else if (end > start) {
                pairs.accept(decode(text.substring(start, end)), "");
            }
        }
    }

    private static String decode(String component) {
        String unicode = new String(component.getBytes(StandardCharsets.ISO_8859_1), StandardCharsets.UTF_8);
        return QueryStringDecoder.decodeComponent(unicode, StandardCharsets.UTF_8);
    }
}
