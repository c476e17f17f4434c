package dev.motet.fuzz;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;

import dev.motet.http.exchange.Limits;
import dev.motet.http.mux.RequestFields;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.Hosts;
import dev.motet.http.syntax.Preferences;
import dev.motet.http.websocket.frames.Negotiation;
import dev.motet.http.websocket.frames.Terms.Compression;
import java.net.ProtocolException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/**
 * A fuzz target for the parsers of headers. Parameters survive quoting, a preference is one of the offers, a valid host
 * is only a host, WebSocket extensions are agreed only if offered, and a stream's fields are refused unless they are
 * sound.
 */
public final class HeadersFuzzer {
    private static final List<String> TYPES = List.of("text/html", "application/json", "text/plain; charset=utf-8");
    private static final List<String> CODINGS = List.of("br", "zstd", "gzip");
    private static final Limits LIMITS =
            new Limits(100, 100, 100, 100, 1, 1, Duration.ZERO, Duration.ZERO, Duration.ZERO, Duration.ZERO, 0);

    private HeadersFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) throws ProtocolException {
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
        extensions(text);
        fields(text);
    }

    private static void extensions(String text) throws ProtocolException {
        Optional<Negotiation.Answer> answer = Negotiation.answer(List.of(text));
        if (answer.isPresent()) {
            String header = answer.get().header();
            require(text.contains("permessage-deflate"), "only an offer is answered", header);
            same(Compression.BOTH_WAYS, Negotiation.agreed(true, List.of(header)), "a client takes the answer");
        }
        require(Negotiation.answer(List.of(text, Negotiation.OFFER)).isPresent(), "a bad offer spoils no other", text);
        try {
            same(Compression.NONE, Negotiation.agreed(false, List.of(text)), "nothing is agreed without an offer");
        } catch (ProtocolException refused) {
            require(!text.isBlank(), "only an extension is refused", refused);
        }
    }

    /** The text as each field that HTTP/2 and 3 look into. */
    private static void fields(String text) {
        same(text.matches("[0-9]{1,18}"), isServed("content-length", text), "a length is only digits");
        same(text.matches("(?i)trailers"), isServed("te", text), "TE asks only for trailers");
        same(text.matches("(?i)a\\.test"), isServed("host", text), "Host agrees with the authority");
        same(
                text.isEmpty() || (Inputs.isHeaderValue(text) && !text.endsWith(" ") && !text.endsWith("\t")),
                isServed("other", text),
                "a value is one that HTTP/1.1 could carry");
    }

    private static boolean isServed(String name, String value) {
        List<Map.Entry<CharSequence, CharSequence>> fields = List.of(
                Map.entry(":method", "GET"),
                Map.entry(":scheme", "https"),
                Map.entry(":authority", "a.test"),
                Map.entry(":path", "/"),
                Map.entry(name, value));
        return RequestFields.parse(fields, LIMITS) != null;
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
