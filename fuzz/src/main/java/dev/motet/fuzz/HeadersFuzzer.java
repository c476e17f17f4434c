package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;

import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.Hosts;
import dev.motet.http.syntax.Preferences;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Parameters survive quoting, a preference is one of the offers, and a valid host is only a host. */
public final class HeadersFuzzer {
    private static final List<String> TYPES = List.of("text/html", "application/json", "text/plain; charset=utf-8");
    private static final List<String> CODINGS = List.of("br", "zstd", "gzip");

    private HeadersFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String text = Inputs.sent(input);
        for (HeaderValue value : List.of(HeaderValue.parse(text), HeaderValue.parseInForm(text))) {
            StringBuilder quoted = new StringBuilder(value.name());
            value.parameters()
                    .forEach((name, content) -> quoted.append(';')
                            .append(name)
                            .append("=\"")
                            .append(content.replace("\\", "\\\\").replace("\"", "\\\""))
                            .append('"'));
            same(value, HeaderValue.parse(quoted.toString()), "parameters survive quoting");
        }
        preferences(text);
        host(text);
    }

    private static void preferences(String text) {
        List<String> lines = List.of(text);
        Optional<String> type = Preferences.type(lines, TYPES);
        same(
                TYPES.stream()
                        .anyMatch(
                                offer -> Preferences.type(lines, List.of(offer)).isPresent()),
                type.isPresent(),
                "a type is chosen if any would do");
        type.ifPresent(chosen -> same(type, Preferences.type(lines, List.of(chosen)), "the choice would do alone"));
        same(
                Preferences.encoding(lines, CODINGS).isPresent(),
                Preferences.smallest(lines, CODINGS).isPresent(),
                "ties do not decide whether to compress");
        List<String> refusing = List.of("gzip;q=0", text);
        same(Optional.empty(), Preferences.encoding(refusing, List.of("gzip")), "a refused coding is not chosen");
    }

    private static void host(String text) {
        String name = Hosts.name(text);
        int port = Hosts.port(text);
        require(port >= -1 && port <= 65_535, "a port is in range", port);
        if (Hosts.isValid(text)) {
            require(
                    text.chars().allMatch(c -> c > ' ' && c < 0x7f && "/\\@?#%".indexOf(c) < 0),
                    "a host ends no authority",
                    text);
            require(text.toLowerCase(Locale.ROOT).startsWith(name), "the name leads the host", name);
        }
    }
}
