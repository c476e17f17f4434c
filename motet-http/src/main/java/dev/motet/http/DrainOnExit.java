package dev.motet.http;

import dev.motet.kernel.MainThreadHook;
import dev.motet.kernel.Simulator;
import java.time.Duration;

/**
 * The shutdown hook that stops the server which the JVM's main thread awaits. As with {@code Fibers.run}, what other
 * threads wait for is left to their owners, who may have hooks and an order of their own.
 */
final class DrainOnExit extends MainThreadHook {
    /**
     * How long the exit waits for cancelled request handlers to unwind, and for the main thread's code after
     * {@code await} to run. It is bounded because that code may be stuck in {@code System.exit}.
     */
    private static final Duration UNWIND_TIMEOUT = Duration.ofSeconds(5);

    private final Runnable drain;

    private DrainOnExit(Runnable drain) {
        super("motet-server-exit");
        this.drain = drain;
    }

    /** Runs {@code wait}. If this is the JVM's main thread, an exit meanwhile runs {@code drain}, which must be bounded. */
    static void during(Runnable wait, Runnable drain) {
        if (!isOnMainThread() || Simulator.current() != null) {
            wait.run();
            return;
        }
        DrainOnExit hook = new DrainOnExit(drain);
        hook.add();
        try {
            wait.run();
        } finally {
            hook.remove();
        }
    }

    @Override
    protected void onExit() {
        drain.run();
        awaitCaller(UNWIND_TIMEOUT);
    }
}
