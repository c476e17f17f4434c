package dev.motet.http.syntax;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.Texts;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.StringJoiner;
import java.util.function.ToDoubleFunction;
import org.junit.jupiter.api.Test;

/** Each parser against a simple model, on seeded input. */
class SyntaxTest {
    private static final int ROUNDS = 3_000;
    private final Random random = new Random(6);

    @Test
    void rangesCoverExactlyTheBytesAskedForAndNoneTwice() {
        for (int round = 0; round < ROUNDS; round++) {
            int size = 1 + random.nextInt(40);
            BitSet wanted = new BitSet();
            StringJoiner header = new StringJoiner(random.nextBoolean() ? "," : " , ", "bytes=", "");
            for (int left = 1 + random.nextInt(4); left > 0; left--) {
                int a = random.nextInt(50);
                int b = a + random.nextInt(10);
                int form = random.nextInt(3);
                header.add(form == 0 ? a + "-" + b : form == 1 ? a + "-" : "-" + a);
                wanted.set(form == 2 ? Math.max(0, size - a) : a, form == 0 ? b + 1 : 100);
            }
            BitSet got = new BitSet();
            for (ByteRange range : ByteRange.parse(header.toString(), size).orElseThrow()) {
                assertThat(got.isEmpty() || range.first() > got.length())
                        .as("%s", header)
                        .isTrue();
                got.set((int) range.first(), (int) range.last() + 1);
            }
            assertThat(got).as("%s of %d", header, size).isEqualTo(wanted.get(0, size));
        }
    }

    @Test
    void anyRangeHeaderIsIgnoredOrStaysInsideTheFile() {
        for (int round = 0; round < ROUNDS; round++) {
            String header =
                    "bytes=" + Texts.of(random, 5, "-", "-", ",", "0", "7", "99999999999999999999", " ", "+", "x");
            assertThat(ByteRange.parse(header, 10).orElse(List.of()))
                    .as(header)
                    .allMatch(range -> 0 <= range.first() && range.first() <= range.last() && range.last() < 10);
        }
        for (String ignored : List.of("bytes=5-4", "bytes=", "bytes=-", "lines=1-2", "bytes=" + "0-0,".repeat(65))) {
            assertThat(ByteRange.parse(ignored, 10)).as(ignored).isEmpty();
        }
    }

    @Test
    void cookiesAndQueriesGiveBackWhatWasEncoded() {
        for (int round = 0; round < ROUNDS; round++) {
            Map<String, String> cookies = new LinkedHashMap<>();
            List<Map.Entry<String, String>> pairs = new ArrayList<>();
            StringJoiner line = new StringJoiner(random.nextBoolean() ? ";" : "; ");
            StringJoiner query = new StringJoiner("&");
            for (int i = random.nextInt(4); i > 0; i--) {
                String name = Texts.any(random);
                String value = Texts.any(random);
                cookies.put("$c" + i, value);
                line.add("$c" + i + "=" + Percent.encode(value, "\",;\\%"));
                pairs.add(Map.entry(name, value));
                query.add(URLEncoder.encode(name, UTF_8) + "=" + URLEncoder.encode(value, UTF_8));
            }
            Map<String, String> parsedCookies = Cookies.parse(List.of(line.toString()));
            assertThat(parsedCookies).containsExactlyEntriesOf(cookies);
            List<Map.Entry<String, String>> parsedPairs = new ArrayList<>();
            Queries.parse(query.toString(), (name, value) -> parsedPairs.add(Map.entry(name, value)));
            assertThat(parsedPairs).isEqualTo(pairs);
        }
    }

    @Test
    void noRubbishHidesTheCookieAfterIt() {
        for (int round = 0; round < ROUNDS; round++) {
            Map<String, String> cookies = Cookies.parse(List.of(Texts.any(random) + "; session=1"));
            assertThat(cookies).containsEntry("session", "1");
        }
    }

    @Test
    void theChosenEncodingIsTheHeaviestThatTheClientTakes() {
        List<String> offers = List.of("gzip", "deflate");
        for (int round = 0; round < ROUNDS; round++) {
            List<String> names = new ArrayList<>(List.of("gzip", "deflate", "br", "*", "identity"));
            Collections.shuffle(names, random);
            Map<String, Double> weights = new LinkedHashMap<>();
            StringJoiner header = new StringJoiner(", ");
            for (String name : names.subList(0, random.nextInt(6))) {
                double weight = random.nextInt(5) / 4.0;
                weights.put(name, weight);
                header.add(
                        random.nextBoolean()
                                ? name + ";q=" + weight
                                : name.toUpperCase(Locale.ROOT) + " ; Q=" + weight);
            }
            ToDoubleFunction<String> weight = name -> weights.getOrDefault(name, weights.getOrDefault("*", 0.0));
            double most = offers.stream().mapToDouble(weight).max().orElseThrow();
            boolean any = most > 0 && most >= weights.getOrDefault("identity", 0.0);
            assertThat(Preferences.encoding(List.of(header.toString()), offers).map(weight::applyAsDouble))
                    .as("%s", header)
                    .isEqualTo(any ? Optional.of(most) : Optional.empty());
        }
        assertThat(Preferences.encoding(List.of("deflate, gzip"), offers)).contains("deflate");
        assertThat(Preferences.encoding(List.of("gzip;q=high"), offers)).isEmpty();
        assertThat(Preferences.smallest(List.of("gzip, br"), List.of("br", "gzip")))
                .contains("br");
        assertThat(Preferences.type(List.of("*/*, text/html;q=0"), List.of("text/html", "image/png")))
                .contains("image/png");
        assertThat(Preferences.type(List.of(), List.of("a/b", "c/d"))).contains("a/b");
    }

    @Test
    void aQuotedParameterMayHoldAnyTextAndRubbishNeverThrows() {
        for (int round = 0; round < ROUNDS; round++) {
            String value = Texts.any(random);
            String quoted = "\"" + value.replace("\\", "\\\\").replace("\"", "\\\"") + "\"";
            assertThat(HeaderValue.parse("A/B; x; P=" + quoted + ";q=1"))
                    .isEqualTo(new HeaderValue("a/b", Map.of("p", value, "q", "1")));
            assertThat(HeaderValue.parseInForm("a;" + Texts.of(random, 8, "b", "=", "\"", "\\", ";"))
                            .name())
                    .isEqualTo("a");
            assertThat(HeaderValue.parse("a;" + Texts.of(random, 8, "b", "=", "\"", "\\", ";"))
                            .name())
                    .isEqualTo("a");
        }
    }
}
