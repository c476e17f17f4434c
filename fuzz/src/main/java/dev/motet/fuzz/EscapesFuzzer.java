package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.syntax.Percent;
import dev.motet.http.syntax.Queries;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A fuzz target for percent-encoding and queries. Percent-encoding loses nothing, and queries are read as the URL
 * standard reads them, or refused for a bad escape or bad UTF-8.
 */
public final class EscapesFuzzer {
    private static final Pattern BAD_ESCAPE = Pattern.compile("%(?!\\p{XDigit}{2})");

    private EscapesFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        String sent = Inputs.sent(input);
        String text = new String(input, UTF_8);
        same(text, Percent.decode(Percent.encode(text, "%")), "encoding is undone");
        String normal = Percent.normalize(sent);
        same(normal, Percent.normalize(normal), "normalizing twice changes nothing");
        same(Percent.decode(sent), Percent.decode(normal), "normalizing keeps the meaning");

        String encoded = URLEncoder.encode(text, UTF_8);
        same(List.of(Map.entry(text, text)), query(encoded + "=" + encoded), "what the JDK encodes is read");
        boolean malformed =
                BAD_ESCAPE.matcher(sent).find() || Percent.tryDecode(sent).isEmpty();
        try {
            same(model(sent), query(sent), "pairs are split and decoded");
            require(!malformed, "a bad escape is refused", sent);
        } catch (IllegalArgumentException refused) {
            require(malformed, "only a bad escape is refused", refused);
        }
    }

    private static List<Map.Entry<String, String>> query(String sent) {
        List<Map.Entry<String, String>> pairs = new ArrayList<>();
        Queries.parse(sent, (name, value) -> pairs.add(Map.entry(name, value)));
        return pairs;
    }

    private static List<Map.Entry<String, String>> model(String sent) {
        return Stream.of(sent.replace('+', ' ').split("&", -1))
                .filter(pair -> !pair.isEmpty())
                .map(pair -> pair.split("=", 2))
                .map(pair -> Map.entry(Percent.decode(pair[0]), pair.length == 1 ? "" : Percent.decode(pair[1])))
                .toList();
    }
}
