package dev.motet.telemetry;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.client.ClientListener;
import dev.motet.http.client.ClientRequest;
import dev.motet.internal.Accessor;
import dev.motet.jdbc.QueryListener;
import dev.motet.telemetry.jobs.JobObserver;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.composite.CompositeMeterRegistry;
import io.opentelemetry.api.OpenTelemetry;
import java.util.Objects;
import java.util.concurrent.CompletionStage;

/**
 * An observer that records a span and a timing for each request that a server answers, each that a client sends, and
 * each statement of a database. It is middleware for the first, and a listener for the other two. Safe from any fiber
 * or thread.
 *
 * {@snippet :
 * Telemetry telemetry = Telemetry.of(openTelemetry, registry);
 * Client client = Client.builder().listener(telemetry).build();
 * Database db = Database.of(dataSource).listener(telemetry);
 * App app = Router.builder().use(telemetry).get("/orders/{id}", this::show).build();
 * }
 *
 * <p>While a request runs, its span is OpenTelemetry's current one, and SLF4J's MDC has {@code request_id}, {@code trace_id} and
 * {@code span_id}. Both reach the fibers that it spins.
 */
public final class Telemetry implements Middleware, ClientListener, QueryListener {
    static {
        Accessor.grant(Telemetry.class, (JobObserver.Access<Telemetry>) telemetry -> telemetry.jobs);
    }

    private final JobObserver jobs;
    private final ServerRequests server;
    private final ClientRequests client;
    private final Queries queries;

    private Telemetry(Spans spans, MeterRegistry registry) {
        server = new ServerRequests(spans, registry);
        client = new ClientRequests(spans, registry);
        queries = new Queries(spans, registry);
        jobs = new JobRuns(spans, registry);
    }

    /**
     * Records traces and metrics. If {@code openTelemetry} has no propagators, W3C's trace context and baggage are
     * used.
     */
    public static Telemetry of(OpenTelemetry openTelemetry, MeterRegistry registry) {
        return new Telemetry(new Spans(openTelemetry), Objects.requireNonNull(registry, "registry"));
    }

    /** Records only traces. */
    public static Telemetry of(OpenTelemetry openTelemetry) {
        return of(openTelemetry, new CompositeMeterRegistry());
    }

    /** Records only metrics. A trace that a request belongs to is still passed on. */
    public static Telemetry of(MeterRegistry registry) {
        return of(OpenTelemetry.noop(), registry);
    }

    @Override
    public App wrap(Next next) {
        return request -> server.observe(request, next);
    }

    @Override
    public ClientRequest sending(ClientRequest request, CompletionStage<Integer> status) {
        return client.observe(request, status);
    }

    @Override
    public void executing(Query query, CompletionStage<?> end) {
        queries.observe(query, end);
    }
}
