package dev.motet.telemetry;

import dev.motet.fiber.Fibers;
import dev.motet.jdbc.QueryListener;
import io.micrometer.core.instrument.MeterRegistry;
import io.opentelemetry.api.trace.Span;
import io.opentelemetry.api.trace.SpanKind;
import java.sql.SQLException;
import java.util.Locale;
import java.util.concurrent.CompletionStage;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The span and timing of each statement of a database. */
final class Queries {
    private static final Pattern OPERATION = Pattern.compile("[\\s({]*+(\\p{Alpha}{1,16})\\b");
    private static final int MAX_SQL_LENGTH = 4096;

    private final Spans spans;
    private final Timings timings;

    Queries(Spans spans, MeterRegistry registry) {
        this.spans = spans;
        this.timings = new Timings(
                registry,
                "db.client.operations",
                "Statements that a database has run",
                "system",
                "operation",
                "outcome");
    }

    void observe(QueryListener.Query query, CompletionStage<?> end) {
        long start = Fibers.nanoTime();
        String product = query.product().toLowerCase(Locale.ROOT);
        String system = product.equals("h2") ? "h2database" : product;
        Matcher word = OPERATION.matcher(query.sql());
        String operation = word.lookingAt() ? word.group(1).toUpperCase(Locale.ROOT) : system;
        Span span = spans.tracer
                .spanBuilder(operation)
                .setSpanKind(SpanKind.CLIENT)
                .setAttribute("db.system.name", system)
                .setAttribute("db.operation.name", operation)
                .startSpan();
        if (query.prepared()) {
            span.setAttribute(
                    "db.query.text",
                    query.sql()
                            .substring(0, Math.min(MAX_SQL_LENGTH, query.sql().length())));
        }
        end.whenComplete((_, failure) -> {
            timings.record(
                    start,
                    system,
                    operation,
                    failure == null ? "SUCCESS" : Spans.isCancellation(failure) ? "CANCELLED" : "ERROR");
            if (failure != null) {
                // Not the exception, whose message quotes the statement's values.
                Spans.fail(
                        span,
                        failure instanceof SQLException sql && sql.getSQLState() != null
                                ? sql.getSQLState()
                                : Spans.typeOf(failure),
                        null);
            }
            span.end();
        });
    }
}
