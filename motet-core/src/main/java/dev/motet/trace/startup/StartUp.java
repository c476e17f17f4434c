package dev.motet.trace.startup;

import dev.motet.internal.Classes;
import dev.motet.internal.PrintableLog;
import dev.motet.kernel.CarrierScheduler;
import dev.motet.kernel.FiberStrand;
import dev.motet.kernel.KernelObserver;
import dev.motet.trace.Inspector;
import dev.motet.trace.TraceFile;
import dev.motet.trace.internal.FlightRecorderTracer;
import dev.motet.trace.internal.InspectorServer;
import dev.motet.trace.internal.LoopRegistry;
import dev.motet.trace.internal.Sockets;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.Objects;

/**
 * The service that connects tracing to the kernel. It lists each loop and fiber tree in {@link LoopRegistry}. Before
 * the first fiber runs, it starts the trace file and the inspector if the JVM's properties ask for them.
 */
public final class StartUp implements KernelObserver {
    /**
     * The start-up work, in a class initialiser so that it happens once. Other threads that start a tree meanwhile wait
     * for it.
     */
    private static final class Once {
        static {
            if (ModuleLayer.boot().findModule("jdk.jfr").isPresent()) {
                FlightRecorderTracer.Follower.install();
            }
            startTraceFile(System.getProperty("motet.trace.file", ""));
            startInspector(System.getProperty(
                    "motet.inspect", Objects.requireNonNullElse(System.getenv("MOTET_INSPECT"), "")));
        }

        private Once() {}
    }

    public StartUp() {}

    @Override
    public void loopStarts(CarrierScheduler loop) {
        LoopRegistry.add(loop);
    }

    @Override
    public void loopEnded(CarrierScheduler loop) {
        LoopRegistry.remove(loop);
    }

    @Override
    public void treeStarts(FiberStrand<?> root) {
        Classes.initialise(Once.class);
        LoopRegistry.add(root);
    }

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
                    InspectorServer inspector =
                            InspectorServer.listen(Sockets.directory(), InspectorServer.CLIENT_TIMEOUT);
                    System.err.println("Waiting for: motet inspect "
                            + ProcessHandle.current().pid());
                    inspector.awaitAttachment();
                }
                default ->
                    warn("Running without an inspector: motet.inspect is \"" + mode + "\". Use true, false or wait.");
            }
        } catch (IOException | InvalidPathException e) {
            warn("Running without an inspector: " + e.getMessage());
        }
    }

    private static void warn(String message) {
        PrintableLog.named("dev.motet.trace").log(Level.WARNING, message);
    }
}
