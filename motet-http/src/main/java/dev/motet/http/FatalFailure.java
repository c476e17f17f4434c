package dev.motet.http;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.motet.fiber.Loop;
import dev.motet.fiber.bridge.Handles;
import dev.motet.internal.Classes;
import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.JvmExit;
import dev.motet.kernel.Simulator;
import java.lang.System.Logger.Level;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * The exit path of a server that cannot go on, as when a loop has failed. It ends the process, because the server's
 * sockets would otherwise stay open and answer nobody, and whatever restarts the process can only see an exit.
 */
final class FatalFailure {
    /** EX_SOFTWARE of sysexits.h. */
    private static final int EXIT_STATUS = 70;

    /** How long logging and the shutdown hooks may take. They may be waiting for a fiber that will never run. */
    private static final Duration EXIT_TIMEOUT = Duration.ofSeconds(5);

    private static final AtomicBoolean EXITING = new AtomicBoolean();

    /** What halting needs is made ready now, since the heap may be full by then. */
    private static final Runtime RUNTIME = Runtime.getRuntime();

    private static final byte[] OUT_OF_MEMORY =
            ("The server cannot go on, and has no memory to say why" + System.lineSeparator()).getBytes(US_ASCII);

    static {
        Classes.initialise(JvmExit.class);
        try {
            Class.forName("java.lang.Shutdown");
        } catch (ClassNotFoundException anotherJdk) {
            // Halting loads what it needs, if it can.
        }
    }

    private FatalFailure() {}

    static void exitIfItFails(Loop loop) {
        if (Handles.schedulerOf(loop) instanceof CarrierScheduler real) {
            real.onFailure = FatalFailure::exitProcess;
        }
    }

    /** Begins to end the process, and never waits. In a simulation it only logs. */
    static void exit(Throwable cause) {
        if (Simulator.current() != null) {
            Server.LOG.log(Level.ERROR, "The server has stopped", cause);
        } else {
            exitProcess(cause);
        }
    }

    private static void exitProcess(Throwable cause) {
        try {
            if (!EXITING.getAndSet(true)) {
                Thread.ofPlatform().name("motet-halt").daemon().start(FatalFailure::haltSoon);
                Thread.ofPlatform().name("motet-fatal").daemon(false).start(() -> report(cause));
            }
        } catch (Throwable noThread) {
            try {
                System.err.write(OUT_OF_MEMORY, 0, OUT_OF_MEMORY.length);
            } finally {
                RUNTIME.halt(EXIT_STATUS);
            }
        }
    }

    private static void report(Throwable cause) {
        try {
            Server.LOG.log(
                    Level.ERROR, "The server cannot go on, so the process exits with status " + EXIT_STATUS, cause);
        } finally {
            RUNTIME.exit(EXIT_STATUS);
        }
    }

    private static void haltSoon() {
        try {
            Thread.sleep(EXIT_TIMEOUT);
        } catch (InterruptedException e) {
            // An interrupt only brings the halt forward.
        } finally {
            JvmExit.halt(EXIT_STATUS);
        }
    }
}
