package dev.motet.http.syntax;

import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.Locale;
import java.util.regex.Pattern;

/** A parser of a host with an optional port, as in {@code Host} (RFC 9110, section 7.2). */
public final class Hosts {
    private static final Pattern FORM =
            Pattern.compile("(?:\\[[0-9a-fA-F:.]{2,45}]|[0-9a-zA-Z._~-]{1,255})(?::[0-9]{0,5})?");

    private Hosts() {}

    /** Whether {@code authority} is a name or address, and so can be put into a URI. */
    public static boolean isValid(String authority) {
        return FORM.matcher(authority).matches();
    }

    /** The host, in lower case and with no port or final dot. An IPv6 address keeps its brackets. */
    public static String name(String authority) {
        int colon = authority.indexOf(':', authority.indexOf(']') + 1);
        String host = (colon < 0 ? authority : authority.substring(0, colon)).toLowerCase(Locale.ROOT);
        return host.endsWith(".") ? host.substring(0, host.length() - 1) : host;
    }

    /** The port, or -1 if there is none. */
    public static int port(String authority) {
        int colon = authority.indexOf(':', authority.indexOf(']') + 1);
        String digits = colon < 0 ? "" : authority.substring(colon + 1);
        return digits.matches("[0-9]{1,5}") && Integer.parseInt(digits) <= 65_535 ? Integer.parseInt(digits) : -1;
    }

    /** How a client would name {@code address}. */
    public static String of(SocketAddress address) {
        if (!(address instanceof InetSocketAddress socket) || socket.isUnresolved()) {
            return "localhost";
        }
        String host = socket.getAddress().getHostAddress().replaceFirst("%.*", "");
        return (host.contains(":") ? "[" + host + "]" : host) + ":" + socket.getPort();
    }
}
