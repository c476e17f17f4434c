package dev.motet.json;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.StatusException;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import dev.motet.sync.Event;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Long lists, between a real server and a real client. */
class StreamingTest {
    record Row(int number, @Nullable String text) {}

    private final Client client = Client.create();
    private Server server;

    private URI serve(App app) throws IOException {
        server = Server.builder()
                .listen("127.0.0.1", 0)
                .loops(1)
                .gracePeriod(Duration.ZERO)
                .start(app);
        return server.uri();
    }

    @AfterEach
    void close() {
        client.close();
        if (server != null) {
            server.close();
        }
    }

    private static Stream<Row> rows() {
        return Stream.iterate(0, number -> number + 1).map(number -> new Row(number, "row"));
    }

    @Test
    void aClientSendsAndReadsRecordsAndIsToldOfAnErrorStatus() throws IOException {
        URI uri = serve(request -> Json.respond(request, Json.read(request, Row.class)));
        ClientResponse response = client.send(ClientRequest.post(uri).body(Json.TYPE, Json.write(new Row(1, "a"))));

        assertThat(response.header("Content-Length")).hasValue("23");
        assertThat(Json.read(response, Row.class)).isEqualTo(new Row(1, "a"));
        assertThatIOException()
                .isThrownBy(() -> Json.read(client.get(uri), Row.class))
                .withMessageContaining("400");
    }

    @Test
    void aListWithNoEndStreamsUntilItsReaderLeaves() throws IOException {
        Event<Boolean> closed = new Event<>();
        URI uri = serve(request -> {
            try (Stream<Row> rows = rows().onClose(() -> closed.signal(true))) {
                Json.respond(request, rows);
            }
        });
        AtomicInteger seen = new AtomicInteger();

        assertThatIllegalStateException()
                .isThrownBy(() -> Json.readEach(client.get(uri), Row.class, row -> {
                    assertThat(row.number()).isEqualTo(seen.getAndIncrement());
                    if (row.number() == 100_000) {
                        throw new IllegalStateException("enough");
                    }
                }));

        assertThat(closed.await()).isTrue();
    }

    @ParameterizedTest
    @ValueSource(ints = {10, 10_000})
    void aListThatFailsNeverLooksWhole(int failing) {
        MockResponse response = MockRequest.get("/")
                .sendTo(request -> Json.respond(request, rows().map(row -> {
                    if (row.number() == failing) {
                        throw new StatusException(409);
                    }
                    return row;
                })));

        assertThat(response.status()).isEqualTo(failing == 10 ? 409 : 200);
        assertThat(response.isComplete()).isEqualTo(failing == 10);
        assertThat(response.text()).doesNotEndWith("]");
    }

    @Test
    void norDoesOneWhoseHandlerGoesOnAfterTheFailure() {
        Stream<Row> failing = rows().map(row -> new Row(1 / (10_000 - row.number()), "row"));
        MockResponse response = MockRequest.get("/")
                .sendTo(request -> assertThat(catchThrowable(() -> Json.respond(request, failing)))
                        .isNotNull());

        assertThat(response.status()).isEqualTo(200);
        assertThat(response.isComplete()).isFalse();
    }

    @Test
    void aRequestsListMayPassTheLimitThatEachElementHas() {
        JsonCodec codec = JsonCodec.defaults().maxBytes(100);
        App counting = request -> {
            AtomicInteger count = new AtomicInteger();
            codec.readEach(request, Row.class, _ -> count.incrementAndGet());
            request.respond(count + " rows");
        };
        Function<String, MockResponse> send =
                body -> MockRequest.post("/").body(body).sendTo(counting);

        assertThat(send.apply(Json.write(rows().limit(5_000))).text()).isEqualTo("5000 rows");
        assertThat(send.apply(Json.write(List.of(new Row(1, "x".repeat(50_000)))))
                        .status())
                .isEqualTo(413);
        assertThat(send.apply("[{\"number\": 1}, {\"number\": true}]").text()).contains("#/1/number");
        for (String bad : List.of("", "{}", "[null]", "[{\"number\": 1}", "[] 1")) {
            assertThat(send.apply(bad).status()).as(bad).isEqualTo(400);
        }
    }
}
