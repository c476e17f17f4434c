package dev.motet.telemetry.carriers;

import dev.motet.fiber.ContextCarrier;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.slf4j.MDC;

/**
 * A context carrier that passes SLF4J's MDC on to child fibers and thread pools. It is a service, so no code needs to
 * name it.
 */
public final class MdcCarrier implements ContextCarrier {
    /** For the service loader. */
    public MdcCarrier() {}

    @Override
    public Snapshot capture() {
        Map<String, String> captured = MDC.getCopyOfContextMap();
        return work -> {
            Map<String, String> own = MDC.getCopyOfContextMap();
            install(captured);
            try {
                work.run();
            } finally {
                install(own);
            }
        };
    }

    /** Makes {@code context} the whole of this thread's MDC. */
    public static void install(@Nullable Map<String, String> context) {
        if (context == null) {
            MDC.clear();
        } else {
            MDC.setContextMap(context);
        }
    }
}
