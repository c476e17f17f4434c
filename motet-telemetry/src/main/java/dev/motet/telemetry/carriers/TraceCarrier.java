package dev.motet.telemetry.carriers;

import dev.motet.fiber.ContextCarrier;
import io.opentelemetry.context.Context;

/**
 * A context carrier that passes OpenTelemetry's context on to child fibers and thread pools. It is a service, so no
 * code needs to name it.
 */
public final class TraceCarrier implements ContextCarrier {
    /** For the service loader. */
    public TraceCarrier() {}

    @Override
    public Snapshot capture() {
        Context captured = Context.current();
        return work -> captured.wrap(work).run();
    }
}
