package dev.motet.fiber;

import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.testing.Waits.until;

import java.util.ArrayList;
import java.util.List;

/** Bodies that many tests spin. */
final class Bodies {
    private Bodies() {}

    /** Waits until it is cancelled, and then runs {@code cleanUp}. */
    public static Action<Exception> idleThen(Action<?> cleanUp) {
        return () -> {
            try {
                sleepForever();
            } finally {
                cleanUp.run();
            }
        };
    }

    /** Waits until it is cancelled; for a fiber that can be stopped with any value. */
    public static <T> Block<T, RuntimeException> idle() {
        return () -> new Waiter<T>("ever").await();
    }

    public static <X extends Exception> Action<X> throwing(X error) {
        return () -> {
            throw error;
        };
    }

    public static Fiber<?> self() {
        return Fiber.current().orElseThrow();
    }

    /** Waits for the end without handling a failure, even in a cancelled scope. */
    public static void untilDead(Fiber<?> fiber) {
        shield(() -> until(() -> !fiber.isAlive()));
    }

    /** The error and all that it carries, as causes or suppressed, at any depth. */
    public static List<Throwable> reachable(Throwable error) {
        List<Throwable> all = new ArrayList<>();
        if (error != null) {
            all.add(error);
            all.addAll(reachable(error.getCause()));
            for (Throwable other : error.getSuppressed()) {
                all.addAll(reachable(other));
            }
        }
        return all;
    }
}
