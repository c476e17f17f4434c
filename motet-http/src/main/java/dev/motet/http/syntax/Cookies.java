package dev.motet.http.syntax;

import java.util.List;
import java.util.Map;

/** The {@code Cookie} header (RFC 6265, section 4.2). Netty's decoder follows older rules, and drops what they forbid. */
public final class Cookies {
    private Cookies() {}

    /**
     * Adds the cookies in {@code lines} to {@code cookies}, with their values unquoted and percent-decoded. Of two with
     * one name the first stays, since browsers send the most specific first.
     *
     * @return false if some piece had no '='
     */
    public static boolean parse(List<String> lines, Map<String, String> cookies) {
        boolean wellFormed = true;
        for (String line : lines) {
            for (String piece : line.split(";", -1)) {
                int equals = piece.indexOf('=');
                if (equals >= 0) {
                    String value =
                            HeaderValue.unquote(piece.substring(equals + 1).strip());
                    cookies.putIfAbsent(piece.substring(0, equals).strip(), Percent.decode(value));
                } else {
                    wellFormed &= piece.isBlank();
                }
            }
        }
        return wellFormed;
    }
}
