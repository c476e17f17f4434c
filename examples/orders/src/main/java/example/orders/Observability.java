package example.orders;

import dev.motet.http.Request;
import dev.motet.telemetry.Telemetry;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.opentelemetry.exporter.otlp.http.trace.OtlpHttpSpanExporter;
import io.opentelemetry.sdk.OpenTelemetrySdk;
import io.opentelemetry.sdk.resources.Resource;
import io.opentelemetry.sdk.trace.SdkTracerProvider;
import io.opentelemetry.sdk.trace.SdkTracerProviderBuilder;
import io.opentelemetry.sdk.trace.export.BatchSpanProcessor;
import java.io.IOException;

/** Metrics for Prometheus to fetch, and traces for an OTLP collector. */
final class Observability implements AutoCloseable {
    private final PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    private final OpenTelemetrySdk tracing;
    final Telemetry telemetry;

    Observability(Settings settings) {
        SdkTracerProviderBuilder traces = SdkTracerProvider.builder()
                .setResource(Resource.getDefault().toBuilder()
                        .put("service.name", "orders")
                        .build());
        settings.collector()
                .map(base -> OtlpHttpSpanExporter.builder()
                        .setEndpoint(base.replaceFirst("/$", "") + "/v1/traces")
                        .build())
                .ifPresent(exporter -> traces.addSpanProcessor(
                        BatchSpanProcessor.builder(exporter).build()));
        tracing = OpenTelemetrySdk.builder().setTracerProvider(traces.build()).build();
        telemetry = Telemetry.of(tracing, registry);
    }

    void metrics(Request request) throws IOException {
        request.setResponseHeader("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
                .respond(registry.scrape());
    }

    /** Sends the spans that are still waiting. */
    @Override
    public void close() {
        tracing.close();
        registry.close();
    }
}
