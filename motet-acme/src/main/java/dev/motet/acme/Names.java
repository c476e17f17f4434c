package dev.motet.acme;

import java.util.Set;
import java.util.regex.Pattern;

/**
 * The checks on host names, and their conversion to the one form that is compared and stored: ASCII, lower case, no
 * final dot.
 */
final class Names {
    static final String LOCALHOST = "localhost";
    private static final Set<String> LOOPBACK = Set.of("127.0.0.1", "::1", "[::1]");
    private static final String LABEL = "[a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?";
    private static final Pattern HOST = Pattern.compile("(" + LABEL + "\\.)*(?![0-9]+$)" + LABEL);
    private static final int MAX_NAME_LENGTH = 253;

    private Names() {}

    /** Checks and normalises a name that a person wrote. */
    static String parse(String written) {
        if (LOOPBACK.contains(written)) {
            return LOCALHOST;
        }
        String problem = "'" + written + "' is no name that a certificate can be made for. Write a host name such as"
                + " example.com or localhost, with no scheme, port or '*'; an address needs a certificate of your own.";
        try {
            String name = dev.motet.io.internal.dns.Names.canonical(written);
            if (isHost(name)) {
                return name;
            }
        } catch (IllegalArgumentException e) {
            throw new IllegalArgumentException(problem, e);
        }
        throw new IllegalArgumentException(problem);
    }

    /** Removes the final dot from a name that a client sent. */
    static String trim(String name) {
        return name.endsWith(".") ? name.substring(0, name.length() - 1) : name;
    }

    /** Whether this is a valid host name. An IP address is not. */
    static boolean isHost(String name) {
        return name.length() <= MAX_NAME_LENGTH && HOST.matcher(name).matches();
    }

    static boolean isLocal(String name) {
        return name.equals(LOCALHOST) || name.endsWith("." + LOCALHOST);
    }

    static boolean isLoopbackAddress(String name) {
        return LOOPBACK.contains(name);
    }
}
