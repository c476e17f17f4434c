package dev.motet.telemetry;

import dev.motet.fiber.Cancelled;
import io.opentelemetry.api.OpenTelemetry;
import io.opentelemetry.api.baggage.propagation.W3CBaggagePropagator;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.StatusCode;
import io.opentelemetry.api.trace.Tracer;
import io.opentelemetry.api.trace.propagation.W3CTraceContextPropagator;
import io.opentelemetry.context.propagation.TextMapPropagator;
import java.util.Set;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/**
 * The tracer and helpers that the spans of servers, clients and databases share. Their names follow OpenTelemetry's
 * semantic conventions.
 */
final class Spans {
    private static final Set<String> METHODS =
            Set.of("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "TRACE", "QUERY");
    static final String OTHER = "_OTHER";

    final Tracer tracer;
    final TextMapPropagator propagator;

    Spans(OpenTelemetry openTelemetry) {
        tracer = openTelemetry.getTracer("dev.motet");
        TextMapPropagator given = openTelemetry.getPropagators().getTextMapPropagator();
        // An SDK that is built by hand has none, and every trace would end at the edge of its service.
        propagator = given.fields().isEmpty()
                ? TextMapPropagator.composite(
                        W3CTraceContextPropagator.getInstance(), W3CBaggagePropagator.getInstance())
                : given;
    }

    /** A client can make up any method, and must not make up names of spans or tags with it. */
    static String knownMethod(String method) {
        return METHODS.contains(method) ? method : OTHER;
    }

    static String nameOf(String knownMethod) {
        return knownMethod.equals(OTHER) ? "HTTP" : knownMethod;
    }

    static void nameInLog(Span span) {
        if (span.getSpanContext().isValid()) {
            MDC.put("trace_id", span.getSpanContext().getTraceId());
            MDC.put("span_id", span.getSpanContext().getSpanId());
        }
    }

    static boolean isCancellation(@Nullable Throwable failure) {
        return failure instanceof Cancelled || failure instanceof CancellationException;
    }

    static void fail(Span span, String type, @Nullable Throwable cause) {
        span.setStatus(StatusCode.ERROR).setAttribute("error.type", type);
        if (cause != null && !isCancellation(cause)) {
            span.recordException(cause);
        }
    }

    static String typeOf(Throwable failure) {
        return isCancellation(failure) ? "cancelled" : failure.getClass().getName();
    }
}
