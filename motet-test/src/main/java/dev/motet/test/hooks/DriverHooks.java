package dev.motet.test.hooks;

import dev.motet.test.agent.Control;
import dev.motet.test.agent.Hook;
import dev.motet.test.engine.SimulatedRun;
import dev.motet.test.isolation.FreshLoader;
import java.io.IOException;
import java.io.InputStream;
import java.net.URL;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.concurrent.CopyOnWriteArrayList;

/**
 * The hooks for JDBC's drivers, which register themselves in a static list of the JDK's. Classes that are loaded anew get a list
 * of their own, or they would find no driver, and the JDK's list would keep every such loader alive.
 */
public final class DriverHooks {
    private static final String MANAGER = "java.sql.DriverManager?";

    private static final class Drivers {
        final CopyOnWriteArrayList<Object> registered = new CopyOnWriteArrayList<>();
        boolean loaded;
    }

    private DriverHooks() {}

    public static boolean hasFreshClasses() {
        return Thread.currentThread().getContextClassLoader() instanceof FreshLoader;
    }

    /** The hosts of a run that is not isolated share one loader, as they share the JDK's list. */
    private static Drivers drivers() {
        SimulatedRun run = SimulatedRun.present();
        return (run.setUp.isolated ? run.process() : run.firstProcess()).state(Drivers.class, Drivers::new);
    }

    @Hook(value = Hook.Kind.READ, in = MANAGER, when = "hasFreshClasses", from = Control.INITIALISER)
    public static CopyOnWriteArrayList<?> registeredDrivers(CopyOnWriteArrayList<?> real) {
        return drivers().registered;
    }

    @Hook(value = Hook.Kind.INSTEAD, in = MANAGER, when = "hasFreshClasses", from = Control.INITIALISER)
    public static void ensureDriversInitialized() throws IOException {
        if (drivers().loaded) {
            return;
        }
        drivers().loaded = true;
        // Not ServiceLoader, which this module could use only by requiring java.sql.
        ClassLoader loader = Thread.currentThread().getContextClassLoader();
        for (URL list : Collections.list(loader.getResources("META-INF/services/java.sql.Driver"))) {
            try (InputStream in = list.openStream()) {
                new String(in.readAllBytes(), StandardCharsets.UTF_8)
                        .lines()
                        .forEach(line -> initialise(line.replaceFirst("#.*", "").strip(), loader));
            }
        }
    }

    private static void initialise(String driver, ClassLoader loader) {
        try {
            Class.forName(driver, true, loader);
        } catch (ClassNotFoundException | LinkageError e) {
            // A blank line, or a driver that lacks a library, which the JDK passes over too.
        }
    }
}
