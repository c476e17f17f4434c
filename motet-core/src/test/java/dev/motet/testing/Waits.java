package dev.motet.testing;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import java.util.function.BooleanSupplier;

/** Orders a test by what has happened. The test's timeout bounds each wait. */
public final class Waits {
    private Waits() {}

    public static void until(BooleanSupplier condition) {
        while (!condition.getAsBoolean()) {
            Fibers.snooze();
            if (!Thread.currentThread().isVirtual()) {
                Thread.yield();
            }
        }
    }

    /** Returns {@code fiber} once it is in a wait. */
    public static <T> Fiber<T> untilWaiting(Fiber<T> fiber) {
        until(() -> fiber.state() == Fiber.State.WAITING);
        return fiber;
    }
}
