package dev.motet.telemetry;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Printable;
import dev.motet.telemetry.carriers.MdcCarrier;
import dev.motet.telemetry.jobs.JobObserver;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanKind;
import io.opentelemetry.context.Context;
import io.opentelemetry.context.Scope;
import io.opentelemetry.context.propagation.TextMapGetter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/** The span, timings and log context of each run of a job. */
final class JobRuns implements JobObserver {
    /** A longer field of a trace context is not stored. Baggage comes from clients, who can make it large. */
    private static final int MAX_FIELD_LENGTH = 1024;

    private static final TextMapGetter<Map<String, String>> FIELDS = new TextMapGetter<>() {
        @Override
        @SuppressWarnings("deprecation") // older versions of OpenTelemetry require it
        public Iterable<String> keys(Map<String, String> fields) {
            return fields.keySet();
        }

        @Override
        public @Nullable String get(@Nullable Map<String, String> fields, String name) {
            return fields == null ? null : fields.get(name);
        }
    };

    private final Spans spans;
    private final MeterRegistry registry;
    private final Timings runs;
    private final Timings delays;

    JobRuns(Spans spans, MeterRegistry registry) {
        this.spans = spans;
        this.registry = registry;
        runs = new Timings(registry, "motet.jobs.runs", "Runs of jobs", "queue", "type", "outcome");
        delays = new Timings(registry, "motet.jobs.delay", "How long jobs were due before they ran", "queue", "type");
    }

    /** Formats the trace context as a line of {@code name=value} for each field. */
    @Override
    public @Nullable String captureTrace() {
        List<String> lines = new ArrayList<>();
        spans.propagator.inject(Context.current(), lines, (_, name, value) -> {
            if (value.length() <= MAX_FIELD_LENGTH && Printable.of(value).equals(value)) {
                lines.add(name + "=" + value);
            }
        });
        return lines.isEmpty() ? null : String.join("\n", lines);
    }

    private Context contextOf(@Nullable String trace) {
        Map<String, String> fields = new HashMap<>();
        Objects.requireNonNullElse(trace, "")
                .lines()
                .map(line -> line.split("=", 2))
                .filter(field -> field.length == 2)
                .forEach(field -> fields.put(field[0], field[1]));
        return spans.propagator.extract(Context.root(), fields, FIELDS);
    }

    @Override
    @SuppressWarnings("MustBeClosedChecker") // the observation closes the scope
    public Observation begin(String id, String type, String queue, @Nullable String trace, Duration delay) {
        long start = Fibers.nanoTime();
        delays.record(start - delay.toNanos(), queue, type);
        Context parent = contextOf(trace);
        Span span = spans.tracer
                .spanBuilder("process " + type)
                .setSpanKind(SpanKind.CONSUMER)
                .setParent(parent)
                .setAttribute("messaging.system", "motet")
                .setAttribute("messaging.operation.name", "process")
                .setAttribute("messaging.destination.name", queue)
                .setAttribute("messaging.message.id", id)
                .startSpan();
        Scope current = parent.with(span).makeCurrent();
        Map<String, String> outer = MDC.getCopyOfContextMap();
        MDC.put("job_id", id);
        Spans.nameInLog(span);
        return (outcome, failure) -> {
            MdcCarrier.install(outer);
            current.close();
            runs.record(start, queue, type, outcome);
            if (failure != null) {
                Spans.fail(span, Spans.typeOf(failure), failure);
            }
            span.setAttribute("motet.job.outcome", outcome).end();
        };
    }

    @Override
    public Runnable publishCount(String state, Supplier<Number> count) {
        Gauge gauge = Gauge.builder("motet.jobs.stored", count)
                .description("Jobs in the store")
                .tag("state", state)
                .register(registry);
        return () -> registry.remove(gauge);
    }
}
