package dev.motet.fiber;

/**
 * A plug-in that takes a library's per-thread context, such as a log's request id or a trace's span, along wherever
 * Motet hands work to another thread. Name an implementation as a service, with {@code provides} or in
 * {@code META-INF/services}, or pass one to {@link FiberContext#carry(ContextCarrier)}.
 *
 * {@snippet :
 * public final class MdcCarrier implements ContextCarrier {
 *     public Snapshot capture() {
 *         Map<String, String> captured = MDC.getCopyOfContextMap();
 *         return work -> {
 *             Map<String, String> own = MDC.getCopyOfContextMap();
 *             MDC.setContextMap(captured);
 *             try {
 *                 work.run();
 *             } finally {
 *                 MDC.setContextMap(own);
 *             }
 *         };
 *     }
 * }
 * }
 */
@FunctionalInterface
public interface ContextCarrier {
    /**
     * The context of one thread, as it was captured at one moment. It may be used many times, and by several threads at
     * once.
     */
    @FunctionalInterface
    interface Snapshot {
        /**
         * Runs {@code work} once, on the calling thread, with this context in force, and then puts back the context that
         * the thread had. The work throws nothing here: its errors go to whoever handed it on.
         */
        void run(Runnable work);
    }

    /** Reads the calling thread's context. It is called for every hand-over, so it should be quick, and must not wait. */
    Snapshot capture();
}
