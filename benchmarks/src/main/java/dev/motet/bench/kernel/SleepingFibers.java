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
        // A fiber that begins to wait in code that is not yet compiled keeps those larger frames until it wakes.
        for (int warmUp = 0; warmUp < 10; warmUp++) {
            bytesEach(COUNT / 20);
        }
        System.out.println(bytesEach(COUNT));
    }

    private static double bytesEach(int count) {
        Duration day = Duration.ofDays(1);
        return run(() -> {
            long before = liveHeap();
            for (int i = 0; i < count; i++) {
                spin(() -> sleep(day));
            }
            snooze(); // first in, first out: all have now reached their sleep
            return (liveHeap() - before) / (double) count;
        });
    }

    static long liveHeap() {
        ManagementFactory.getMemoryMXBean().gc();
        return ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
    }
}
