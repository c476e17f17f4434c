package dev.motet.bench.kernel;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;

import java.lang.management.ManagementFactory;
import java.time.Duration;

/** Prints the live heap, in bytes, that each of a million sleeping fibers adds. */
final class SleepingFibers {
    private static final int COUNT = 1_000_000;

    private SleepingFibers() {}

    public static void main(String[] args) {
        Duration day = Duration.ofDays(1);
        run(() -> {
            long before = liveHeap();
            for (int i = 0; i < COUNT; i++) {
                spin(() -> sleep(day));
            }
            snooze(); // first in, first out: all have now reached their sleep
            System.out.println((liveHeap() - before) / (double) COUNT);
        });
    }

    static long liveHeap() {
        ManagementFactory.getMemoryMXBean().gc();
        return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    }
}
