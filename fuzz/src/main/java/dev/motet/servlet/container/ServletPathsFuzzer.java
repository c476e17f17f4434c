package dev.motet.servlet.container;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;

import dev.motet.fuzz.Inputs;
import dev.motet.http.StatusException;
import java.net.URI;
import org.jspecify.annotations.NullMarked;

/** A canonical path has one spelling, and nothing in it that could lead elsewhere. */
@NullMarked
public final class ServletPathsFuzzer {

    private ServletPathsFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String path;
        try {
            path = UriPath.canonical(Inputs.sent(input));
        } catch (StatusException refused) {
            same(400, refused.status(), "a refusal is 400");
            return;
        }
        require(path.startsWith("/") && !path.contains("//"), "no segment is empty", path);
        require(!(path + "/").contains("/../") && !(path + "/").contains("/./"), "no dot segment is left", path);
        require(path.chars().noneMatch(c -> c == '\\' || c < ' '), "no backslash or control character is left", path);
        String sent = UriPath.encode(path);
        same(path, UriPath.canonical(sent), "a canonical path stays as it is");
        same(path, URI.create(sent).getPath(), "the JDK reads the same path");
    }
}
