package dev.motet.test.hooks;

import static dev.motet.test.agent.Control.CARRIER;
import static dev.motet.test.agent.Control.INITIALISER;
import static dev.motet.test.agent.Hook.Kind.CALL;
import static dev.motet.test.agent.Hook.Kind.INSTEAD;
import static dev.motet.test.engine.SimulatedRun.present;

import dev.motet.internal.Durations;
import dev.motet.kernel.Simulator;
import dev.motet.kernel.Timer;
import dev.motet.test.agent.Hook;
import dev.motet.test.agent.JdkInternals;
import dev.motet.test.engine.SimulatedRun;
import java.time.Instant;
import java.util.Date;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/** The hooks for every clock, and for every wait with a timeout. */
public final class ClockHooks {
    private static final long EPOCH_NANOS = Simulator.EPOCH.getEpochSecond() * 1_000_000_000;

    private ClockHooks() {}

    @Hook(value = CALL, in = "java.lang.System", from = INITIALISER)
    public static long nanoTime() {
        return present().setUp.now();
    }

    @Hook(value = CALL, in = "java.lang.System", from = INITIALISER)
    public static long currentTimeMillis() {
        return date() / 1_000_000;
    }

    @Hook(value = INSTEAD, in = "java.time.Clock", from = INITIALISER)
    public static Instant currentInstant() {
        return Instant.ofEpochSecond(0, date());
    }

    private static long date() {
        SimulatedRun run = present();
        return EPOCH_NANOS + run.setUp.now() + (run.control() == INITIALISER ? 0 : run.clockSkew());
    }

    /** Sleeps, timed parks and timed {@code Object.wait}s all arm their timers here, on the bare carrier. */
    @Hook(value = INSTEAD, in = "java.lang.VirtualThread", when = "isOfThisRun", from = CARRIER)
    public static Future<?> schedule(Thread thread, Runnable task, long delay, TimeUnit unit) {
        SimulatedRun run = present();
        Timer timer = run.timeline.at(run.now() + Math.min(unit.toNanos(delay), Durations.LONGEST), task);
        return new CompletableFuture<Void>() {
            @Override
            public boolean cancel(boolean interrupt) {
                run.timeline.cancel(timer);
                return true;
            }
        };
    }

    public static boolean isOfThisRun(Thread thread) {
        return SimulatedRun.of(thread) == present();
    }

    @Hook(value = INSTEAD, in = "java.lang.VirtualThread", when = "skipsPinnedSleep", from = INITIALISER)
    public static void parkOnCarrierThread(Thread thread, boolean timed, long nanos) {}

    public static boolean skipsPinnedSleep(Thread thread, boolean timed, long nanos) {
        return timed && nanos > 0 && !present().setUp.sleepsPinned(nanos);
    }

    /** A test's certificates are made for today. One that is not valid today is checked against the simulated date. */
    @Hook(value = INSTEAD, in = "sun.security.x509.CertificateValidity", member = "valid", when = "isValidToday")
    public static void acceptCertificate(Object validity, Date date) {}

    public static boolean isValidToday(Object validity) {
        return JdkInternals.isValidAt(validity, present().setUp.outside(Instant::now));
    }
}
