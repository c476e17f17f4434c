package dev.motet.test.hooks;

import static dev.motet.test.agent.Control.INITIALISER;
import static dev.motet.test.agent.Hook.Kind.INSTEAD;
import static dev.motet.test.engine.SimulatedRun.present;

import dev.motet.test.agent.Hook;
import dev.motet.test.net.Boot;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;

/** The hooks that make {@code System.exit} and shutdown hooks apply to the caller's host, and not to the JVM. */
public final class ProcessHooks {
    private static final String RUNTIME = "java.lang.Runtime";

    private static final class Shutdown {
        final List<Thread> hooks = new ArrayList<>();
        boolean begun;
    }

    private ProcessHooks() {}

    private static Shutdown shutdown() {
        return present().process().state(Shutdown.class, Shutdown::new);
    }

    private static List<Thread> hooks() {
        if (shutdown().begun) {
            throw new IllegalStateException("Shutdown in progress");
        }
        return shutdown().hooks;
    }

    @Hook(value = INSTEAD, in = RUNTIME)
    public static void addShutdownHook(Runtime runtime, Thread hook) {
        if (hooks().contains(Objects.requireNonNull(hook))) {
            throw new IllegalArgumentException("Hook previously registered");
        }
        hooks().add(hook);
    }

    @Hook(value = INSTEAD, in = RUNTIME)
    public static boolean removeShutdownHook(Runtime runtime, Thread hook) {
        return hooks().remove(hook);
    }

    @Hook(value = INSTEAD, in = RUNTIME, from = INITIALISER)
    public static void exit(Runtime runtime, int status) throws InterruptedException {
        checkMayExit();
        Shutdown shutdown = shutdown();
        if (shutdown.begun) {
            new CountDownLatch(1).await(); // as the JDK's second caller does
        }
        shutdown.begun = true;
        shutdown.hooks.forEach(Thread::start);
        for (Thread hook : shutdown.hooks) {
            hook.join();
        }
        halt(runtime, status);
    }

    @Hook(value = INSTEAD, in = RUNTIME, from = INITIALISER)
    public static void halt(Runtime runtime, int status) {
        checkMayExit();
        Boot boot = Boot.current();
        if (boot.isAlive()) {
            boot.node.exit(status);
        }
        throw new IllegalStateException("The host " + boot + " has exited"); // only once the run is over
    }

    private static void checkMayExit() {
        if (Boot.current().node.isMain() || present().control() == INITIALISER) {
            throw present()
                    .refusal("called exit, which would end the tests' JVM. Run that code on a host of its own,"
                            + " with SimulatedNetwork.start, and outside a class initialiser");
        }
    }
}
