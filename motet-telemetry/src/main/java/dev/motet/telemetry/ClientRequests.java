package dev.motet.telemetry;

import dev.motet.fiber.Fibers;
import dev.motet.http.client.ClientRequest;
import io.micrometer.core.instrument.MeterRegistry;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.context.Context;
import java.net.URI;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletionStage;

/** The span and timing of each request that a client sends, up to the head of its response. */
final class ClientRequests {
    private final Spans spans;
    private final Timings timings;

    ClientRequests(Spans spans, MeterRegistry registry) {
        this.spans = spans;
        this.timings = new Timings(
                registry, "http.client.requests", "Requests that a client has sent", "method", "client.name", "status");
    }

    ClientRequest observe(ClientRequest request, CompletionStage<Integer> outcome) {
        long start = Fibers.nanoTime();
        String method = Spans.knownMethod(request.method());
        URI uri = request.uri();
        String host = Objects.requireNonNullElse(uri.getHost(), uri.getRawAuthority());
        Span span = spans.tracer
                .spanBuilder(Spans.nameOf(method))
                .setSpanKind(SpanKind.CLIENT)
                .setAttribute("http.request.method", method)
                .setAttribute("server.address", host)
                .setAttribute(
                        "server.port",
                        uri.getPort() > 0 ? uri.getPort() : uri.getScheme().matches("(?i)https|wss") ? 443 : 80)
                // With no query, which may hold a secret.
                .setAttribute("url.full", uri.getScheme() + "://" + uri.getRawAuthority() + uri.getRawPath())
                .startSpan();
        outcome.whenComplete((status, failure) -> {
            timings.record(
                    start,
                    method,
                    host,
                    failure == null ? status.toString() : Spans.isCancellation(failure) ? "CANCELLED" : "IO_ERROR");
            if (failure != null) {
                Spans.fail(span, Spans.typeOf(failure), failure);
            } else {
                span.setAttribute("http.response.status_code", status);
                if (status >= 400) {
                    Spans.fail(span, status.toString(), null);
                }
            }
            span.end();
        });
        Map<String, String> headers = new LinkedHashMap<>();
        spans.propagator.inject(Context.current().with(span), headers, (_, name, value) -> headers.put(name, value));
        ClientRequest traced = request;
        for (Map.Entry<String, String> header : headers.entrySet()) {
            traced = traced.withoutHeader(header.getKey()).header(header.getKey(), header.getValue());
        }
        return traced;
    }
}
