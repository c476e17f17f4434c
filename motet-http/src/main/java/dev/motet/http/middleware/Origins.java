package dev.motet.http.middleware;

import dev.motet.http.syntax.Hosts;
import java.util.HashSet;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The parsing and formatting of origins as browsers send them (RFC 6454, section 6.2). */
final class Origins {
    private static final Pattern FORM = Pattern.compile("([a-z][a-z0-9+.-]*)://([^/]+)/?");

    private Origins() {}

    /** @throws IllegalArgumentException if one is not an origin */
    static Set<String> parse(String... origins) {
        Set<String> parsed = new HashSet<>();
        for (String origin : origins) {
            Matcher parts = FORM.matcher(origin.strip().toLowerCase(Locale.ROOT));
            if (!parts.matches() || !Hosts.isValid(parts.group(2))) {
                throw new IllegalArgumentException("'" + origin + "' is no origin. Write a scheme, a host and any port,"
                        + " with no path and no '*', as in https://app.example.com.");
            }
            parsed.add(of(parts.group(1), parts.group(2)));
        }
        return Set.copyOf(parsed);
    }

    static String of(String scheme, String authority) {
        String usualPort = scheme.equals("https") ? ":443" : ":80";
        String host = authority.toLowerCase(Locale.ROOT);
        return scheme + "://"
                + (host.endsWith(usualPort) ? host.substring(0, host.length() - usualPort.length()) : host);
    }
}
