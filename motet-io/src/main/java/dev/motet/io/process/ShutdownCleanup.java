package dev.motet.io.process;

import dev.motet.fiber.Fibers;
import dev.motet.fiber.Futures;
import dev.motet.fiber.Signals;
import dev.motet.kernel.JvmExit;
import dev.motet.kernel.MainThreadHook;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;

/**
 * The shutdown hook that ends the commands which still run when the JVM exits. They run in sessions of their own, so
 * they do not get the terminal's Ctrl-C.
 */
final class ShutdownCleanup implements JvmExit.Children {
    /** KILL takes a few milliseconds, unless it cannot work at all. */
    private static final Duration KILL_TIME = Duration.ofSeconds(2);

    static final ShutdownCleanup ALL = new ShutdownCleanup();

    private final Set<Execution> running = ConcurrentHashMap.newKeySet();
    private final CompletableFuture<Boolean> firstExecutionsEnded = new CompletableFuture<>();
    private volatile boolean halting;

    private ShutdownCleanup() {
        try {
            Runtime.getRuntime().addShutdownHook(Pumps.thread("exit", this::endAll));
        } catch (IllegalStateException shuttingDown) {
            firstExecutionsEnded.complete(true); // the first command was started by a hook, which has to close it
        }
        JvmExit.register(this);
    }

    /** False if the JVM is about to halt, and the execution must start nothing. */
    boolean add(Execution execution) {
        running.add(execution);
        return !halting;
    }

    void remove(Execution execution) {
        running.remove(execution);
    }

    /** Fibers close their own commands in their own order, and their clean-up may run further commands. */
    private void endAll() {
        List<Execution> executions = List.copyOf(running);
        try {
            if (!executions.isEmpty()) {
                haltAtNextInterrupt();
            }
            executions.stream()
                    .filter(execution -> !execution.wasStartedByFiber())
                    .forEach(ShutdownCleanup::cutShort);
            Fibers.moveOnAfter(JvmExit.grace(), () -> executions.forEach(Execution::awaitEnd));
        } finally {
            end(executions);
            firstExecutionsEnded.complete(true);
        }
        MainThreadHook.awaitAll();
        end(List.copyOf(running));
    }

    private static void end(List<Execution> executions) {
        executions.forEach(ShutdownCleanup::cutShort);
        executions.forEach(Execution::close);
    }

    /** A program may answer TERM with the status 0, and whoever waits for it must not take that for success. */
    private static void cutShort(Execution execution) {
        if (!execution.hasEnded()) {
            execution.fail(new IOException(execution + " was terminated, as the JVM is exiting."));
        }
    }

    private static void haltAtNextInterrupt() {
        try {
            Signals interrupts = Signals.trap("INT");
            Pumps.start("interrupt", () -> {
                interrupts.next();
                JvmExit.halt(JvmExit.INTERRUPTED_STATUS);
            });
        } catch (IllegalArgumentException | UnsupportedOperationException noSignals) {
            // As under -Xrs. The grace periods still bound the exit.
        }
    }

    @Override
    public void awaitEnd() {
        Futures.await(firstExecutionsEnded);
    }

    @Override
    public void kill() {
        halting = true;
        running.forEach(ShutdownCleanup::cutShort);
        running.forEach(Execution::kill);
        Fibers.moveOnAfter(KILL_TIME, () -> running.forEach(Execution::awaitEnd));
    }
}
