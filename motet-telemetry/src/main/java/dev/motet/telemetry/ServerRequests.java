package dev.motet.telemetry;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.telemetry.carriers.MdcCarrier;
import io.micrometer.core.instrument.MeterRegistry;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.context.Context;
import io.opentelemetry.context.Scope;
import io.opentelemetry.context.propagation.TextMapGetter;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/** The span, timing and log context of each request that a server answers. */
final class ServerRequests {
    /** The status that nginx logs for a request that was cancelled before it had a response. */
    private static final int CLIENT_LEFT_STATUS = 499;

    private static final int MAX_PATH_LENGTH = 1024;

    private static final TextMapGetter<Request> HEADERS = new TextMapGetter<>() {
        @Override
        @SuppressWarnings("deprecation") // older versions of OpenTelemetry require it
        public Iterable<String> keys(Request request) {
            return request.headers().keySet();
        }

        @Override
        public @Nullable String get(@Nullable Request request, String name) {
            List<String> lines = request == null ? List.of() : request.headers(name);
            return lines.isEmpty() ? null : String.join(",", lines);
        }
    };

    private final Spans spans;
    private final Timings timings;

    ServerRequests(Spans spans, MeterRegistry registry) {
        this.spans = spans;
        this.timings = new Timings(
                registry, "http.server.requests", "Requests that the app has finished with", "method", "uri", "status");
    }

    void observe(Request request, App next) throws Exception {
        long start = Fibers.nanoTime();
        String method = Spans.knownMethod(request.method());
        Context parent = spans.propagator.extract(Context.root(), request, HEADERS);
        Span span = spans.tracer
                .spanBuilder(Spans.nameOf(method))
                .setSpanKind(SpanKind.SERVER)
                .setParent(parent)
                .setAttribute("http.request.method", method)
                .setAttribute("url.scheme", request.isSecure() ? "https" : "http")
                .setAttribute("url.path", pathOf(request))
                .startSpan();
        Map<String, String> outer = MDC.getCopyOfContextMap();
        Throwable failure = null;
        try (Scope _ = parent.with(span).makeCurrent()) {
            MDC.put("request_id", request.id());
            Spans.nameInLog(span);
            next.handle(request);
        } catch (Throwable e) {
            failure = e;
            throw e;
        } finally {
            MdcCarrier.install(outer);
            int status = request.progress().status().orElse(statusFor(failure));
            timings.record(start, method, request.routePattern().orElse("UNKNOWN"), Integer.toString(status));
            end(span, request, method, status, failure);
        }
    }

    /** The path as it was sent. The query is left out, since it may hold a secret. */
    private static String pathOf(Request request) {
        String target = request.target();
        int query = target.indexOf('?');
        return target.substring(0, Math.min(MAX_PATH_LENGTH, query < 0 ? target.length() : query));
    }

    /** What the server will answer to a request that has no response. */
    private static int statusFor(@Nullable Throwable failure) {
        if (failure instanceof Cancelled) {
            return CLIENT_LEFT_STATUS;
        }
        return failure == null
                ? 500
                : StatusException.behind(failure).map(StatusException::status).orElse(500);
    }

    private static void end(Span span, Request request, String method, int status, @Nullable Throwable failure) {
        if (span.isRecording()) {
            request.routePattern()
                    .ifPresent(route ->
                            span.updateName(Spans.nameOf(method) + " " + route).setAttribute("http.route", route));
            span.setAttribute("http.response.status_code", status)
                    .setAttribute("network.protocol.version", request.protocol().substring("HTTP/".length()));
            if (request.remoteAddress() instanceof InetSocketAddress client) {
                span.setAttribute("client.address", client.getHostString());
            }
            // A failure that cuts a response off is one too, whatever status had been sent.
            boolean bug = failure != null
                    && !Spans.isCancellation(failure)
                    && StatusException.behind(failure).isEmpty();
            if (status >= 500 || bug) {
                Spans.fail(span, bug && failure != null ? Spans.typeOf(failure) : Integer.toString(status), failure);
            }
        }
        span.end();
    }
}
