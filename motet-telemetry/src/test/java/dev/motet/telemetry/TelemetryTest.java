package dev.motet.telemetry;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.ThreadPool;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.http.routing.Router;
import dev.motet.jdbc.Database;
import dev.motet.test.MockRequest;
import dev.motet.test.MockResponse;
import dev.motet.testing.Logs;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.opentelemetry.api.common.AttributeKey;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.opentelemetry.sdk.testing.exporter.InMemorySpanExporter;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.data.SpanData;
import io.opentelemetry.sdk.trace.export.SimpleSpanProcessor;
import java.io.IOException;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.h2.jdbcx.JdbcDataSource;
import org.junit.jupiter.api.Test;
import org.slf4j.MDC;

class TelemetryTest {
    private final InMemorySpanExporter spans = InMemorySpanExporter.create();
    private final MeterRegistry registry = new SimpleMeterRegistry();
    private final Telemetry telemetry = Telemetry.of(
            OpenTelemetrySdk.builder()
                    .setTracerProvider(SdkTracerProvider.builder()
                            .addSpanProcessor(SimpleSpanProcessor.create(spans))
                            .build())
                    .build(),
            registry);

    private Stream<String> timers(String name) {
        return registry.find(name).timers().stream()
                .map(timer -> timer.count() + " "
                        + timer.getId().getTags().stream()
                                .map(tag -> tag.getValue())
                                .toList());
    }

    @Test
    void requestsAreCountedByPatternAndNothingThatAClientChoseBecomesATag() throws Exception {
        App app = Router.builder()
                .use(telemetry)
                .get("/orders/{id}", request -> request.respond(204))
                .get("/bug", _ -> {
                    throw new IllegalStateException();
                })
                .build();
        try (Logs logs = new Logs()) {
            for (String line :
                    List.of("GET /orders/1?secret", "GET /orders/2", "GET /a", "GET /b", "MADEUP /c", "GET /bug")) {
                MockRequest.of(line.split(" ", -1)[0], line.split(" ", -1)[1])
                        .header("traceparent", "nonsense")
                        .sendTo(app);
            }
            logs.await("/bug failed");
        }

        assertThat(timers("http.server.requests"))
                .containsExactlyInAnyOrder(
                        "2 [GET, 204, /orders/{id}]",
                        "2 [GET, 404, UNKNOWN]",
                        "1 [_OTHER, 404, UNKNOWN]",
                        "1 [GET, 500, /bug]");
        assertThat(spans.getFinishedSpanItems().toString()).doesNotContain("secret");
        assertThat(spans.getFinishedSpanItems())
                .filteredOn(span -> span.getStatus().getStatusCode() == StatusCode.ERROR)
                .singleElement()
                .satisfies(span -> assertThat(span.getEvents()).hasSize(1));
    }

    @Test
    void theLogContextAndTheSpanReachChildrenAndPoolsAndStayNowhere() {
        Block<String, RuntimeException> seen = () -> MDC.get("user") + " " + MDC.get("trace_id") + " "
                + Span.current().getSpanContext().getTraceId();
        try (ThreadPool pool = ThreadPool.withThreads(1)) {
            MockResponse response = MockRequest.get("/").sendTo(telemetry.around(request -> {
                MDC.put("user", "u");
                assertThat(MDC.get("request_id")).isEqualTo(request.id());
                request.respond(spin(() -> spin(() -> pool.run(seen)).await()).await());
            }));

            String trace = spans.getFinishedSpanItems().getFirst().getTraceId();
            assertThat(response.text()).isEqualTo("u " + trace + " " + trace);
            assertThat(pool.run(seen)).isEqualTo("null null " + "0".repeat(32));
        }
    }

    @Test
    void aClientsSpanEndsWhenItsRequestIsCancelled() throws IOException {
        try (Server server = Server.builder()
                        .listen("127.0.0.1", 0)
                        .loops(1)
                        .gracePeriod(Duration.ZERO)
                        .start(_ -> sleepForever());
                Client client = Client.builder().listener(telemetry).build()) {
            Fibers.run(() ->
                    moveOnAfter(ofMillis(50), () -> client.get(server.uri().resolve("a?secret"))));
        }
        SpanData span = spans.getFinishedSpanItems().getFirst();
        assertThat(span.getAttributes().get(AttributeKey.stringKey("error.type")))
                .isEqualTo("cancelled");
        assertThat(span.getAttributes().get(AttributeKey.stringKey("url.full"))).endsWith("/a");
        assertThat(timers("http.client.requests")).containsExactly("1 [127.0.0.1, GET, CANCELLED]");
    }

    @Test
    void aStatementsValuesReachNoSpan() throws SQLException {
        JdbcDataSource source = new JdbcDataSource();
        source.setURL("jdbc:h2:mem:");
        Database.of(source).listener(telemetry).run(connection -> {
            PreparedStatement prepared = connection.prepareStatement("select cast(? as int)");
            prepared.setString(1, "secret");
            assertThatThrownBy(prepared::execute).hasMessageContaining("secret");
            connection.createStatement().execute("select 'secret'");
        });

        assertThat(spans.getFinishedSpanItems().toString())
                .contains("select cast(? as int)", "22018")
                .doesNotContain("secret");
        assertThat(timers("db.client.operations"))
                .containsExactlyInAnyOrder("1 [SELECT, ERROR, h2database]", "1 [SELECT, SUCCESS, h2database]");
    }
}
