package dev.motet.trace;

import dev.motet.internal.Flight;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Objects;

/** What the JVM's properties ask for. The kernel initialises this class before the first fiber; nothing else may. */
final class StartUp {
    static {
        if (ModuleLayer.boot().findModule("jdk.jfr").isPresent()) {
            Flight.Follower.install();
        }
        startTraceFile(System.getProperty("motet.trace.file", ""));
        startInspector(
                System.getProperty("motet.inspect", Objects.requireNonNullElse(System.getenv("MOTET_INSPECT"), "")));
    }

    private StartUp() {}

    private static void startTraceFile(String name) {
        if (name.isEmpty()) {
            return;
        }
        try {
            TraceFile file = TraceFile.start(Path.of(
                    name.replace("%p", Long.toString(ProcessHandle.current().pid()))));
            Runtime.getRuntime().addShutdownHook(new Thread(() -> finish(file, name), "motet-trace-exit"));
        } catch (IOException | InvalidPathException | IllegalStateException e) {
            warn("Running without a trace file, as " + name + " cannot be written: " + e);
        }
    }

    private static void finish(TraceFile file, String name) {
        try {
            file.close();
        } catch (IOException e) {
            // Not through the logger, which has a hook of its own and may be closed by now.
            System.err.println("The trace file " + name + " is incomplete: " + e);
        }
    }

    private static void startInspector(String mode) {
        try {
            switch (mode) {
                case "", "false" -> {}
                case "true" -> Inspector.start();
                case "wait" -> {
                    Inspector inspector = Inspector.start();
                    System.err.println("Waiting for: motet inspect "
                            + ProcessHandle.current().pid());
                    inspector.server.awaitAttachment();
                }
                default ->
                    warn("Running without an inspector: motet.inspect is \"" + mode + "\". Use true, false or wait.");
            }
        } catch (IOException | InvalidPathException e) {
            warn("Running without an inspector: " + e.getMessage());
        }
    }

    private static void warn(String message) {
        System.getLogger("dev.motet.trace").log(Level.WARNING, message);
    }
}
