package dev.motet.json;

import static dev.motet.fiber.Fibers.snooze;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.annotation.JsonFormat;
import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.routing.Router;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.math.BigDecimal;
import java.net.URI;
import java.nio.charset.Charset;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.NullMarked;
import org.jspecify.annotations.NullUnmarked;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import tools.jackson.core.type.TypeReference;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.PropertyNamingStrategies;
import tools.jackson.databind.cfg.DateTimeFeature;

class ReadingTest {
    enum Size {
        SMALL,
        LARGE
    }

    @NullMarked
    record Line(String item, int quantity) {
        Line {
            if (quantity < 1) {
                throw new IllegalArgumentException("Order at least one.");
            }
        }
    }

    @NullMarked
    record Order(
            List<Line> lines,
            @Nullable Size size,
            Optional<LocalDate> due,
            @Nullable Map<String, Integer> extras) {}

    @NullUnmarked
    record Unmarked(String firstName, String lastName) {
        Unmarked {
            Objects.requireNonNull(lastName, "lastName");
        }
    }

    private static MockResponse echo(Class<?> type, String body) {
        return MockRequest.post("/")
                .body(Json.TYPE, body)
                .sendTo(request -> Json.respond(request, 201, Json.read(request, type)));
    }

    private static JsonNode problem(MockResponse response, int status) throws IOException {
        assertThat(response.status()).as(response.toString()).isEqualTo(status);
        assertThat(response.header("Content-Type")).hasValue("application/problem+json");
        JsonNode problem = Json.parse(response.text(), JsonNode.class);
        assertThat(problem.get("status").asInt()).isEqualTo(status);
        assertThat(response.text()).doesNotContain("jackson", "dev.motet", "java.", "`");
        return problem;
    }

    @Test
    void aRecordGoesInAndOut() throws IOException {
        Order order =
                new Order(List.of(new Line("thé \"🫖\"", 2)), Size.LARGE, Optional.of(LocalDate.of(2030, 1, 2)), null);

        MockResponse response = echo(Order.class, "\uFEFF" + Json.write(order) + "\r\n");

        assertThat(response.status()).isEqualTo(201);
        assertThat(response.header("Content-Type")).hasValue("application/json");
        assertThat(Json.parse(response.text(), Order.class)).isEqualTo(order);
        assertThat(Json.parse("{\"lines\": [], \"unknown\": 1}", Order.class))
                .isEqualTo(new Order(List.of(), null, Optional.empty(), null));
    }

    static Stream<Arguments> badBodies() {
        return """
                | | The body is empty
                null | | The body must not be null
                [] | | The body must be an object
                {'lines': []} {} | | goes on after its value
                {'lines': [], 'lines': []} | | has a name twice at line 1
                {'lines': [{'item': tea}]} | /lines/0 | is not valid JSON at line 1, column
                {} | /lines | The field 'lines' is required
                {'lines': 1} | /lines | must be a list
                {'lines': [null]} | /lines/0 | must not be null
                {'lines': [{'quantity': 1}]} | /lines/0/item | The field 'lines[0].item' is required
                {'lines': [{'item': 'a'}]} | /lines/0/quantity | is required
                {'lines': [{'item': 5, 'quantity': 1}]} | /lines/0/item | must be a text
                {'lines': [{'item': 'a', 'quantity': '1'}]} | /lines/0/quantity | must be a whole number
                {'lines': [{'item': 'a', 'quantity': 1.5}]} | /lines/0/quantity | must be a whole number
                {'lines': [{'item': 'a', 'quantity': 9999999999}]} | /lines/0/quantity | out of range
                {'lines': [{'item': 'a', 'quantity': 0}]} | /lines/0 | is not valid: Order at least one.
                {'lines': [], 'size': 'HUGE'} | /size | must be one of "SMALL", "LARGE"
                {'lines': [], 'size': 0} | /size | must be one of
                {'lines': [], 'due': '2030-13-01'} | /due | a date of the calendar
                {'lines': [], 'extras': {'a/b c': true}} | /extras/a~1b%20c | must be a whole number
                """.lines()
                .map(line -> line.split("\\|", -1))
                .map(cells -> Arguments.of(cells[0].replace('\'', '"'), cells[1].strip(), cells[2].strip()));
    }

    @ParameterizedTest
    @MethodSource("badBodies")
    void aBadBodyGetsAProblemThatNamesTheField(String body, String pointer, String detail) throws IOException {
        JsonNode problem = problem(echo(Order.class, body), 400);
        assertThat(problem.get("title").asString()).isEqualTo("Bad Request");
        assertThat(problem.get("detail").asString()).contains(detail);
        assertThat(problem.at("/errors/0/pointer").asString()).isEqualTo("#" + pointer);
    }

    @NullUnmarked
    @SuppressWarnings("ArrayRecordComponent")
    record Values(
            Instant instant,
            OffsetDateTime offset,
            ZonedDateTime zoned,
            LocalDateTime local,
            LocalDate date,
            Duration duration,
            UUID id,
            URI uri,
            Byte small,
            Double ratio,
            List<Float> floats,
            double[] doubles,
            int[] ints,
            int[][] grid,
            BigDecimal price,
            Counted counted,
            @JsonFormat(pattern = "dd.MM.uuuu") LocalDate german) {}

    @NullUnmarked
    record Counted(int count, boolean done) {}

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
        instant | 1700000000000 | with an offset
        instant | "1700000000000" | with an offset
        instant | "2030-01-02T23:00:00" | with an offset
        local | "2030-01-02T23:00:00Z" | with no offset
        date | "2030-01-02T23:00:00Z" | a date of the calendar
        date | "2030-02-30" | a date of the calendar
        date | [2030, 1, 2] | a date of the calendar
        duration | 5 | a duration
        id | "" | a UUID
        id | "1-2-3-4-5" | a UUID
        id | "AAAAAAAAAAAAAAAAAAAAAA==" | a UUID
        uri | 5 | a URI
        small | 200 | out of range
        ratio | "NaN" | out of range
        ratio | 1e999 | out of range
        floats | [1e99] | out of range
        doubles | [1, "Infinity"] | out of range
        price | 1e999999999 | out of range
        ints | [1, null] | 'ints[1]' must be a whole number
        ints | [1, "a"] | 'ints[1]' must be a whole number
        grid | [1] | 'grid[0]' must be a list
        counted | {"count": 1} | 'counted.done' is required
        counted | {"done": true} | 'counted.count' is required
        """)
    void noValueIsConvertedOrMadeUp(String field, String value, String detail) throws IOException {
        assertThat(problem(echo(Values.class, "{\"" + field + "\": " + value + "}"), 400)
                        .get("detail")
                        .asString())
                .contains("'" + field, detail);
    }

    @Test
    void datesKeepTheirOffsetsAndFollowTheAppsOwnFormat() throws IOException {
        Values read = Json.parse("""
        {"instant": "2030-01-02T10:00+02:00", "offset": "2030-01-02T10:00+02:00", "zoned": "2030-01-02T10:00+01:00[Europe/Paris]",
         "small": -128, "ratio": 2, "price": 1.50, "german": "31.01.2030", "id": "123E4567-e89b-12d3-a456-426614174000"}
        """, Values.class);

        assertThat(read.instant()).hasToString("2030-01-02T08:00:00Z");
        assertThat(read.offset()).hasToString("2030-01-02T10:00+02:00");
        assertThat(read.zoned().getZone()).hasToString("Europe/Paris");
        assertThat(Json.write(read)).contains("10:00:00+02:00", "-128", "2.0", "1.50", "31.01.2030", "123e4567-");
        JsonCodec stamps =
                JsonCodec.defaults().configure(mapper -> mapper.enable(DateTimeFeature.WRITE_DATES_AS_TIMESTAMPS));
        assertThat(stamps.parse(stamps.write(read), Values.class).instant()).isEqualTo(read.instant());
    }

    @Test
    void aListOfRecordsHasNoNullsAndTextIsUtf8() throws IOException {
        assertThat(problem(echo(Counted[].class, "[null]"), 400)
                        .at("/errors/0/pointer")
                        .asString())
                .isEqualTo("#/0");
        MockResponse latin = MockRequest.post("/")
                .body(Json.TYPE, "{\"lastName\": \"thé vert\"}".getBytes(ISO_8859_1))
                .sendTo(request -> Json.read(request, Unmarked.class));
        assertThat(problem(latin, 400).get("detail").asString()).contains("Send UTF-8");
    }

    @Test
    void aRecordThatIsNotNullMarkedTakesNullsUnlessItsConstructorObjects() throws IOException {
        assertThat(Json.parse("{\"lastName\": \"b\"}", Unmarked.class)).isEqualTo(new Unmarked(null, "b"));
        assertThat(problem(echo(Unmarked.class, "{}"), 400).get("detail").asString())
                .contains("'lastName' is required");
    }

    @Test
    void sizeDepthAndTypeAreChecked() throws IOException {
        assertThat(echo(Object.class, "[".repeat(64) + "]".repeat(64)).status()).isEqualTo(201);
        assertThat(problem(echo(Object.class, "[".repeat(100_000)), 400).toString())
                .contains("more than 64 deep");
        assertThat(problem(echo(Order.class, "{\"unknown\": " + "[".repeat(100_000)), 400)
                        .toString())
                .contains("more than 64 deep");
        assertThat(problem(echo(Object.class, "1".repeat(5_000)), 400).toString())
                .contains("too long");
        problem(echo(String.class, '"' + "x".repeat(1 << 20) + '"'), 413);
        problem(MockRequest.post("/").form(Map.of("a", "1")).sendTo(request -> Json.read(request, Order.class)), 415);
    }

    @Test
    void noMutationOfABodyGivesAnythingButAValueOrAnInvalidJsonException() throws IOException {
        byte[] good = Json.write(
                        new Order(List.of(new Line("é", 1)), Size.SMALL, Optional.of(LocalDate.EPOCH), Map.of("a", 1)))
                .getBytes(UTF_8);
        byte[] alphabet = "\0{}[]\":,-1e.ntf\\\u00ff".getBytes(ISO_8859_1);
        App app = request -> Json.respond(request, Json.read(request, Order.class));
        Random random = new Random(1);
        Fibers.run(() -> {
            for (int round = 0; round < 3_000; round++) {
                byte[] body = good.clone();
                for (int changes = 1 + random.nextInt(3); changes > 0; changes--) {
                    body[random.nextInt(round % 10 == 0 ? 4 : body.length)] = alphabet[random.nextInt(alphabet.length)];
                }
                MockResponse response =
                        MockRequest.post("/").body(Json.TYPE, body).sendTo(app);
                if (response.status() != 200) {
                    problem(response, 400);
                }
                snooze();
            }
        });
    }

    @Test
    void aCodecHasItsOwnLimitsAndJacksonsSettings() throws IOException {
        JsonCodec codec = JsonCodec.defaults()
                .configure(mapper -> mapper.propertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE))
                .maxBytes(30);
        App app = request -> codec.respond(
                request,
                200,
                codec.read(request, new TypeReference<List<Unmarked>>() {}).getFirst());

        assertThat(MockRequest.post("/")
                        .body("application/merge-patch+json; charset=utf-8", "[{\"last_name\": \"b\"}]")
                        .sendTo(app)
                        .text())
                .isEqualTo("{\"first_name\":null,\"last_name\":\"b\"}");
        problem(MockRequest.post("/").body(" ".repeat(31)).sendTo(app), 413);
    }

    @Test
    void aDeclaredCharsetCountsOnlyForWhatIsNotUtf8() throws Exception {
        App app = request -> request.respond(Json.read(request, String.class));
        for (Charset sent : List.of(ISO_8859_1, UTF_8)) {
            assertThat(MockRequest.post("/")
                            .header("content-type", "application/json; charset=ISO-8859-1")
                            .body("\"café\"".getBytes(sent))
                            .sendTo(app)
                            .text())
                    .isEqualTo("café");
        }
    }

    @Test
    void problemsCoversEveryErrorAndShowsNothingOfABug() throws Exception {
        App app = Router.builder()
                .use(Json.problems())
                .post("/read", request -> Json.read(request, Order.class))
                .post("/parse", _ -> Json.parse("{}", Order.class))
                .post("/abstract", request -> Json.read(request, Runnable.class))
                .build();

        assertThat(problem(MockRequest.get("/none").sendTo(app), 404)
                        .get("title")
                        .asString())
                .isEqualTo("Not Found");
        assertThat(problem(MockRequest.post("/read").body("{}").sendTo(app), 400)
                        .has("errors"))
                .isTrue();
        try (Logs logs = new Logs()) {
            for (String path : List.of("/parse", "/abstract")) {
                assertThat(problem(MockRequest.post(path).body("{}").sendTo(app), 500)
                                .has("errors"))
                        .isFalse();
                logs.await(path + " failed");
            }
        }
    }
}
