package dev.motet.http.client;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;

import dev.motet.http.syntax.Percent;
import java.net.URI;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.NullMarked;

/**
 * A check of the client's redirects, which {@code TargetsFuzzer} runs. A redirect's {@code Location} is refused or
 * leads where RFC 3986 says, by the algorithm of its section 5.2.
 */
@NullMarked
public final class Locations {
    private static final Pattern REFERENCE =
            Pattern.compile("(?s)([a-zA-Z][a-zA-Z0-9+.-]*:)?(//[^/?#]*)?([^?#]*)(\\?[^#]*)?(#.*)?");

    private Locations() {}

    public static void check(String location) {
        Matcher parts = REFERENCE.matcher(location);
        require(parts.matches(), "any text is a reference", location);
        boolean relative = parts.group(1) == null && parts.group(2) == null;
        for (String basePath : List.of("/", "/b//c/d")) {
            URI seen;
            try {
                seen = Redirect.resolve(URI.create("http://a" + basePath + "?q"), location);
            } catch (IllegalArgumentException refused) {
                require(!relative || parts.group(3).matches("(?s)[^/]*:.*"), "a path is followed", refused);
                continue;
            }
            if (!relative && seen.getRawAuthority() == null) {
                continue; // no request can be made for it
            }
            String path = Percent.normalize(parts.group(3));
            String query = parts.group(4) == null ? "" : Percent.normalize(parts.group(4));
            if (relative && path.isEmpty()) {
                path = basePath;
                query = query.isEmpty() ? "?q" : query;
            } else if (relative && !path.startsWith("/")) {
                path = basePath.substring(0, basePath.lastIndexOf('/') + 1) + path;
            }
            same(
                    (parts.group(1) == null ? "http:" : parts.group(1))
                            + (relative ? "//a" : Percent.encodeSent(parts.group(2)))
                            + withoutDots(path)
                            + query,
                    seen.toString(),
                    "a redirect leads where the standard says");
        }
    }

    private static String withoutDots(String path) {
        String in = path;
        StringBuilder out = new StringBuilder();
        while (!in.isEmpty()) {
            int slash = in.indexOf('/', 1);
            String segment = slash < 0 ? in : in.substring(0, slash);
            in = in.substring(segment.length());
            if (segment.equals("/..")) {
                out.setLength(Math.max(0, out.lastIndexOf("/")));
            }
            if (!segment.equals("/.") && !segment.equals("/..")) {
                out.append(segment);
            } else if (in.isEmpty()) {
                in = "/";
            }
        }
        return out.toString();
    }
}
