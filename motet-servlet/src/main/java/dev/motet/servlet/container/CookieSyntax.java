package dev.motet.servlet.container;

import dev.motet.http.StatusException;
import jakarta.servlet.http.Cookie;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * Cookies as servlets have them (RFC 6265). Motet's own will not do: these keep values as sent, may repeat a name, and
 * take any attribute.
 */
final class CookieSyntax {
    private static final String OCTETS = "[!#-+\\--:<-\\[\\]-~]*+";
    private static final Pattern VALUE = Pattern.compile(OCTETS + "|\"" + OCTETS + "\"");
    private static final Pattern ATTRIBUTE = Pattern.compile("[ -:<-~]*+");
    private static final Set<String> FLAGS = Set.of("secure", "httponly", "partitioned");
    private static final int MAX_COOKIES = 200;

    private CookieSyntax() {}

    /** Leaves out those that are malformed. */
    static List<Cookie> parse(List<String> lines) {
        List<Cookie> cookies = new ArrayList<>();
        String[] pieces = String.join(";", lines).split(";", -1);
        if (pieces.length > MAX_COOKIES) {
            throw new StatusException(400, "The request has more than " + MAX_COOKIES + " cookies.");
        }
        for (String piece : pieces) {
            String name = piece.substring(0, Math.max(0, piece.indexOf('='))).strip();
            if (name.matches("[0-9A-Za-z!#$%&'*+.^_`|~-]+")) {
                cookies.add(
                        new Cookie(name, piece.substring(piece.indexOf('=') + 1).strip()));
            }
        }
        return cookies;
    }

    static String encode(Cookie cookie) {
        StringBuilder line = new StringBuilder(cookie.getName()).append('=');
        line.append(checked(cookie, VALUE, Objects.requireNonNullElse(cookie.getValue(), "")));
        cookie.getAttributes().forEach((name, value) -> {
            boolean flag = FLAGS.contains(name.toLowerCase(Locale.ROOT));
            if (!flag || !value.equalsIgnoreCase("false")) {
                line.append("; ").append(name);
                line.append(flag || value.isEmpty() ? "" : "=" + checked(cookie, ATTRIBUTE, value));
            }
        });
        return line.toString();
    }

    private static String checked(Cookie cookie, Pattern form, String text) {
        if (!form.matcher(text).matches()) {
            throw new IllegalArgumentException(
                    "Cookie " + cookie.getName()
                            + " holds a character that a cookie cannot carry, such as a space or ';'. Percent-encode the text.");
        }
        return text;
    }
}
