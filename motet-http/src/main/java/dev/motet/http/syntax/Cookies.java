package dev.motet.http.syntax;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A parser of the {@code Cookie} header (RFC 6265, section 4.2). Netty's decoder follows older rules, and drops what
 * they forbid.
 */
public final class Cookies {
    private Cookies() {}

    /**
     * The cookies in {@code lines}, in order, with their values unquoted and percent-decoded. Of two with one name the
     * first stays, since browsers send the most specific first. Other apps on a domain set cookies too, so none is an
     * error: a piece with no '=' is left out, and a value that does not decode to UTF-8 stays as it was sent.
     */
    public static Map<String, String> parse(List<String> lines) {
        Map<String, String> cookies = new LinkedHashMap<>();
        for (String line : lines) {
            for (String piece : line.split(";", -1)) {
                int equals = piece.indexOf('=');
                if (equals >= 0) {
                    String name = piece.substring(0, equals).strip();
                    String value =
                            HeaderValue.unquote(piece.substring(equals + 1).strip());
                    cookies.putIfAbsent(
                            Charsets.tryDecode(name.getBytes(ISO_8859_1), UTF_8).orElse(name),
                            Percent.tryDecode(value).orElse(value));
                }
            }
        }
        return cookies;
    }
}
