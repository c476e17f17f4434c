package dev.motet.http.exchange;

import dev.motet.http.syntax.Percent;

/** The parser of request targets (RFC 9112, section 3.2). A target comes as a string with one char for each byte. */
public final class Targets {
    public static final String NOT_UTF_8 = "The path is not valid UTF-8. Encode it as that.";

    private Targets() {}

    /** Whether {@code target} has a form that {@code method} allows, no control character, and a path that decodes. */
    public static boolean isValid(String method, String target) {
        if (pathStart(target) < 0 && !(target.equals("*") && method.equals("OPTIONS"))) {
            return false;
        }
        // RFC 9110, sections 4.2.1 and 4.2.4: an absolute target has a host, and no user name.
        if (pathStart(target) > 0 && !isAuthority(authority(target))) {
            return false;
        }
        boolean inPath = true;
        for (int i = 0; i < target.length(); i++) {
            char c = target.charAt(i);
            inPath &= c != '?';
            if (c <= ' ' || c == 0x7f || c == '#' || (c == '%' && inPath && !Percent.isEscape(target, i))) {
                return false;
            }
        }
        return true;
    }

    /** Whether {@code authority} is a host that is not empty, with an optional port (RFC 3986, section 3.2). */
    public static boolean isAuthority(CharSequence authority) {
        int length = authority.length();
        boolean literal = length > 0 && authority.charAt(0) == '[';
        int at = literal ? 1 : 0;
        while (at < length && (isOfHostName(authority.charAt(at)) || (literal && authority.charAt(at) == ':'))) {
            at++;
        }
        if (literal ? at < 3 || at == length || authority.charAt(at) != ']' : at == 0) {
            return false;
        }
        int colon = literal ? at + 1 : at;
        for (int i = colon; i < length; i++) {
            char c = authority.charAt(i);
            if (i == colon ? c != ':' : c < '0' || c > '9') {
                return false;
            }
        }
        return true;
    }

    private static boolean isOfHostName(char c) {
        boolean usual = (c >= 'a' && c <= 'z') || (c >= '0' && c <= '9') || c == '.' || (c >= 'A' && c <= 'Z');
        return usual || "-_~%!$&'()*+,;=".indexOf(c) >= 0;
    }

    public static Refusal malformed() {
        return new Refusal(400, "The request target is malformed. Begin it with '/', and percent-encode it.");
    }

    public static Refusal notAProxy() {
        return new Refusal(501, "This server is not a proxy.");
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

    /** The host and port of a target in absolute form, which outrank {@code Host}; empty for the other forms. */
    public static String authority(String target) {
        int end = pathStart(target);
        return end <= 0 ? "" : target.substring(target.indexOf("//") + 2, end);
    }

    /** The path of a valid target, with its escapes. */
    public static String rawPath(String target) {
        int start = Math.max(0, pathStart(target));
        int query = target.indexOf('?');
        int end = query < 0 ? target.length() : query;
        return start == end ? "/" : target.substring(start, end);
    }

    /** A link from a target to itself with a slash added. It is relative, so it can never name another host. */
    public static String withSlash(String target) {
        String path = rawPath(target);
        return "./" + Percent.normalize(path.substring(path.lastIndexOf('/') + 1) + "/" + search(target));
    }

    /** How much of a raw {@code path} stands for {@code prefix}, which may be decoded: as many segments as that has. */
    public static int lengthOfPrefix(String path, String prefix) {
        int end = 0;
        for (long left = prefix.chars().filter(c -> c == '/').count(); left > 0 && end < path.length(); left--) {
            int slash = path.indexOf('/', end + 1);
            end = slash < 0 ? path.length() : slash;
        }
        return end;
    }

    /** The query with its '?', or the empty string. */
    public static String search(String target) {
        int query = target.indexOf('?');
        return query < 0 ? "" : target.substring(query);
    }
}
