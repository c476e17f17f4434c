package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.Cookie;
import dev.motet.http.syntax.Cookies;
import dev.motet.test.MockRequest;
import java.util.List;
import java.util.Map;

/**
 * A fuzz target for cookies. No cookie disturbs its neighbours, and any value that an app can set comes back as it was.
 */
public final class CookiesFuzzer {

    private CookiesFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String line = Inputs.sent(input);
        Map<String, String> among = parse("first=1; " + line + "; last=2");
        same("1", among.get("first"), "the first of a name stays");
        same(parse(line).getOrDefault("last", "2"), among.get("last"), "a cookie does not swallow the next");

        String value = new String(input, UTF_8);
        Cookie cookie;
        try {
            cookie = Cookie.of("name", value);
        } catch (IllegalArgumentException tooLong) {
            require(input.length > 400, "a short value is taken", tooLong);
            return;
        }
        String set = Inputs.send(
                        MockRequest.get("/"),
                        request -> request.setCookie(cookie).respond(204))
                .header("set-cookie")
                .orElseThrow();
        require(set.chars().allMatch(c -> c >= ' ' && c < 0x7f), "Set-Cookie is printable", set);
        same(Map.of("name", value), parse(set.split(";", 2)[0]), "a value comes back");
    }

    private static Map<String, String> parse(String line) {
        return Cookies.parse(List.of(line));
    }
}
