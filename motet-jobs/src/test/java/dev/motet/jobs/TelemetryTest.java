package dev.motet.jobs;

import static dev.motet.fiber.Fibers.spin;
import static dev.motet.jobs.Steps.runChildren;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.telemetry.Telemetry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.context.Scope;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.opentelemetry.sdk.testing.exporter.InMemorySpanExporter;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.data.SpanData;
import io.opentelemetry.sdk.trace.export.SimpleSpanProcessor;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TelemetryTest {
    record Parent() {}

    record Child() {}

    @Test
    void aRunJoinsTheTraceThatEnqueuedItAndIsCounted(@TempDir Path directory) {
        InMemorySpanExporter spans = InMemorySpanExporter.create();
        SimpleMeterRegistry registry = new SimpleMeterRegistry();
        List<String> logged = new CopyOnWriteArrayList<>();
        try (OpenTelemetrySdk sdk = OpenTelemetrySdk.builder()
                .setTracerProvider(SdkTracerProvider.builder()
                        .addSpanProcessor(SimpleSpanProcessor.create(spans))
                        .build())
                .build()) {
            Span request = sdk.getTracer("test").spanBuilder("request").startSpan();
            try (Jobs jobs = Jobs.builder()
                    .directory(directory)
                    .telemetry(Telemetry.of(sdk, registry))
                    .on(Parent.class, _ -> runChildren("children", List.of(new Child())))
                    .on(
                            Child.class,
                            _ -> spin(() -> logged.add(
                                            Span.current().getSpanContext().getTraceId()))
                                    .await())
                    .start()) {
                String id;
                try (Scope _ = request.makeCurrent()) {
                    id = jobs.enqueue(new Parent());
                }
                Await.state(jobs, id, JobState.SUCCEEDED);
                assertThat(registry.get("motet.jobs.stored")
                                .tag("state", "SUCCEEDED")
                                .gauge()
                                .value())
                        .isEqualTo(2);
            }
            String trace = request.getSpanContext().getTraceId();
            assertThat(logged).containsExactly(trace);
            assertThat(spans.getFinishedSpanItems())
                    .allMatch(span -> span.getTraceId().equals(trace))
                    .extracting(SpanData::getName)
                    .containsOnly("process Parent", "process Child");
        }
        assertThat(registry.get("motet.jobs.runs")
                        .tags("type", "Child", "queue", "default", "outcome", "SUCCEEDED")
                        .timer()
                        .count())
                .isEqualTo(1);
        assertThat(registry.get("motet.jobs.delay").tag("type", "Child").timer().count())
                .isEqualTo(1);
        assertThat(registry.find("motet.jobs.stored").gauges()).isEmpty();
    }
}
