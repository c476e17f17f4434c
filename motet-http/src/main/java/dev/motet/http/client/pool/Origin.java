package dev.motet.http.client.pool;

import dev.motet.http.syntax.Percent;
import dev.motet.io.internal.dns.Names;
import java.net.URI;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The scheme, host and port to which a request goes (RFC 6454). A WebSocket's scheme counts as the HTTP one that opens
 * it.
 *
 * @param host in ASCII and lower case, and without the brackets of an IPv6 address
 */
public record Origin(boolean secure, String host, int port) {
    /** Wider than {@link URI#getHost}, which knows no names with '_', though containers often have them. */
    private static final Pattern AUTHORITY = Pattern.compile("(?:\\[([0-9a-f:.]+)]|([\\w.~-]+))(?::(\\d{1,5})?)?");

    /** The messages do not quote {@code uri}, which may hold a secret. */
    public static Origin of(URI uri) {
        boolean secure = switch (String.valueOf(uri.getScheme()).toLowerCase(Locale.ROOT)) {
            case "http", "ws" -> false;
            case "https", "wss" -> true;
            default ->
                throw new IllegalArgumentException("The address must begin with http://, https://, ws:// or wss://.");
        };
        String authority = uri.getRawAuthority() == null ? "" : uri.getRawAuthority();
        if (authority.contains("@")) {
            throw new IllegalArgumentException(
                    "The address holds a user name or password. Send them in an Authorization header.");
        }
        String checked = uri.getHost(); // the usual case, which the JDK has parsed already
        if (checked != null && !checked.startsWith("[") && uri.getPort() != 0 && uri.getPort() <= 65_535) {
            return new Origin(
                    secure, checked.toLowerCase(Locale.ROOT), uri.getPort() < 0 ? usualPort(secure) : uri.getPort());
        }
        Matcher parts = AUTHORITY.matcher(inAscii(authority).toLowerCase(Locale.ROOT));
        int port = !parts.matches() ? 0 : parts.group(3) != null ? Integer.parseInt(parts.group(3)) : usualPort(secure);
        if (port < 1 || port > 65_535) {
            throw new IllegalArgumentException(
                    "The address needs a host, and its port, if it has one, must be from 1 to 65535.");
        }
        return new Origin(secure, parts.group(1) != null ? parts.group(1) : parts.group(2), port);
    }

    /** An international name may be written as it is, or percent-encoded (RFC 3986, section 3.2.2). */
    private static String inAscii(String authority) {
        if (authority.startsWith("[") || authority.chars().allMatch(letter -> letter < 0x80 && letter != '%')) {
            return authority;
        }
        int end = authority.contains(":") ? authority.indexOf(':') : authority.length();
        String host = Percent.decode(Percent.encode(authority.substring(0, end), ""));
        String ascii = Names.canonical(host) + (host.endsWith(".") ? "." : "");
        return ascii.matches("[\\w.-]+") ? ascii + authority.substring(end) : "";
    }

    private static int usualPort(boolean secure) {
        return secure ? 443 : 80;
    }

    String scheme() {
        return secure ? "https" : "http";
    }

    String authority() {
        return (host.contains(":") ? "[" + host + "]" : host) + (port == usualPort(secure) ? "" : ":" + port);
    }

    @Override
    public String toString() {
        return scheme() + "://" + authority();
    }
}
