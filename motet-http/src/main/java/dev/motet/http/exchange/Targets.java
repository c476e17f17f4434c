package dev.motet.http.exchange;

import java.nio.charset.StandardCharsets;
import java.util.HexFormat;

/** Request targets (RFC 9112, section 3.2). They come as one char for each byte. */
public final class Targets {
    private Targets() {}

    /** Whether {@code target} has a form that {@code method} allows, no control character, and a path that decodes. */
    public static boolean isValid(String method, String target) {
        if (pathStart(target) < 0 && !(target.equals("*") && method.equals("OPTIONS"))) {
            return false;
        }
        boolean inPath = true;
        for (int i = 0; i < target.length(); i++) {
            char c = target.charAt(i);
            inPath &= c != '?';
            if (c <= ' ' || c == 0x7f || c == '#' || (c == '%' && inPath && !isEscape(target, i))) {
                return false;
            }
        }
        return true;
    }

    private static boolean isEscape(String target, int at) {
        return at + 2 < target.length()
                && HexFormat.isHexDigit(target.charAt(at + 1))
                && HexFormat.isHexDigit(target.charAt(at + 2));
    }

    /** Where the path begins, after the scheme and authority if there are any; -1 if this is neither form. */
    private static int pathStart(String target) {
        if (target.startsWith("/")) {
            return 0;
        }
        int at = target.regionMatches(true, 0, "http://", 0, 7)
                ? 7
                : target.regionMatches(true, 0, "https://", 0, 8) ? 8 : -1;
        while (at >= 0 && at < target.length() && target.charAt(at) != '/' && target.charAt(at) != '?') {
            at++;
        }
        return at;
    }

    /** The path of a valid target, percent-decoded as UTF-8. A plus sign stays one. */
    public static String path(String target) {
        int start = Math.max(0, pathStart(target));
        int query = target.indexOf('?');
        int end = query < 0 ? target.length() : query;
        byte[] bytes = new byte[end - start];
        int length = 0;
        for (int at = start; at < end; ) {
            boolean escape = target.charAt(at) == '%';
            bytes[length++] = (byte) (escape ? HexFormat.fromHexDigits(target, at + 1, at + 3) : target.charAt(at));
            at += escape ? 3 : 1;
        }
        return length == 0 ? "/" : new String(bytes, 0, length, StandardCharsets.UTF_8);
    }
}
