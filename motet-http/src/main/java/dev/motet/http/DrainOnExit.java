package dev.motet.http;

import dev.motet.fiber.Fiber;
import dev.motet.internal.Simulator;
import java.time.Duration;

/**
 * The shutdown hook that stops the server which the JVM's main thread awaits. As with {@code Fibers.run}, what other
 * threads wait for is left to their owners, who may have hooks and an order of their own.
 */
final class DrainOnExit extends Thread {
    /** For cancelled handlers to unwind, and the code after the wait to run. That may be stuck in {@code System.exit}. */
    private static final Duration LAST_WORDS = Duration.ofSeconds(5);

    private final Runnable drain;
    private final Thread caller = Thread.currentThread();
    private volatile boolean exitCameFromFiber;

    private DrainOnExit(Runnable drain) {
        super("motet-server-exit");
        this.drain = drain;
    }

    /** Runs {@code wait}. If this is the JVM's main thread, an exit meanwhile runs {@code drain}, which must be bounded. */
    static void during(Runnable wait, Runnable drain) {
        Thread thread = Thread.currentThread();
        if (thread.isVirtual() || !thread.getName().equals("main") || Simulator.current() != null) {
            wait.run();
            return;
        }
        DrainOnExit hook = new DrainOnExit(drain);
        unlessExiting(() -> Runtime.getRuntime().addShutdownHook(hook));
        try {
            wait.run();
        } finally {
            unlessExiting(() -> Runtime.getRuntime().removeShutdownHook(hook));
        }
    }

    private static void unlessExiting(Runnable change) {
        try {
            change.run();
        } catch (IllegalStateException exiting) {
            // The hooks have been started.
        }
    }

    /** The JVM starts hooks on the thread that asked it to exit. If that is a handler, its server can never drain. */
    @Override
    public void start() {
        exitCameFromFiber = Fiber.current().isPresent();
        super.start();
    }

    @Override
    public void run() {
        if (exitCameFromFiber) {
            return;
        }
        drain.run();
        try {
            caller.join(LAST_WORDS);
        } catch (InterruptedException e) {
            interrupt();
        }
    }
}
