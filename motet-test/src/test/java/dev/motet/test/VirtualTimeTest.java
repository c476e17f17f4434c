package dev.motet.test;

import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.onCancel;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertDoesNotThrow;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.motet.effect.Generator;
import dev.motet.effect.standard.Randomness;
import dev.motet.effect.standard.WallClock;
import dev.motet.fiber.Block;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.fiber.ThreadPool;
import dev.motet.fiber.TimedOutException;
import java.io.IOException;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;

class VirtualTimeTest {
    private static final Simulation SIMULATION = Simulation.withSeed(42);

    @Test
    void theClockJumpsToEachTimer() {
        List<Long> days = new ArrayList<>();
        SIMULATION.run(() -> scope(() -> {
            for (int day : new int[] {30, 2, 11}) {
                spin(() -> {
                    sleep(ofDays(day));
                    days.add(ofNanos(nanoTime()).toDays());
                });
            }
        }));
        assertEquals(List.of(2L, 11L, 30L), days);
    }

    @Test
    void timeoutsFollowTheVirtualClock() {
        long elapsed = SIMULATION.run(() -> {
            assertThrows(TimedOutException.class, () -> cancelAfter(ofHours(3), () -> sleepForever()));
            return nanoTime();
        });
        assertEquals(ofHours(3).toNanos(), elapsed);
    }

    @Test
    void theClockEffectsFollowTheSimulation() {
        SIMULATION.run(() -> {
            WallClock.sleep(ofDays(30));
            assertEquals(Instant.parse("2030-01-31T00:00:00Z"), WallClock.now());
            assertEquals(WallClock.now(), WallClock.system().run(() -> WallClock.now()));
        });
    }

    @Test
    void randomNumbersFollowTheSeed() {
        Block<List<Long>, RuntimeException> draws = () -> List.of(
                Randomness.random().nextLong(),
                Randomness.system().run(() -> Randomness.random().nextLong()));
        assertEquals(SIMULATION.run(draws), SIMULATION.run(draws));
        assertThat(Simulation.withSeed(43).run(draws)).doesNotContainAnyElementsOf(SIMULATION.run(draws));
    }

    @Test
    void otherLoopsAndNestedRunsShareTheClock() {
        SIMULATION.explore(50, () -> {
            try (Loop other = Loop.start()) {
                other.spin(() -> sleep(ofDays(1))).await();
            }
            run(() -> sleep(ofDays(1)));
            runParallel(() -> spin(() -> sleep(ofDays(1))).await());
            assertEquals(ofDays(3).toNanos(), nanoTime());
        });
    }

    @Test
    void aThreadPoolKeepsItsSizeAndItsCancellation() {
        SIMULATION.explore(50, () -> {
            try (ThreadPool pool = ThreadPool.withThreads(2)) {
                scope(() -> {
                    for (int i = 0; i < 6; i++) {
                        spin(() -> pool.run(() -> pool.run(() -> sleep(ofHours(1)))));
                    }
                });
                assertEquals(ofHours(3).toNanos(), nanoTime());
                assertFalse(moveOnAfter(ofHours(1), () -> pool.run(() -> sleepForever())));
                assertEquals(0, pool.load());
            }
        });
    }

    @Test
    void aTimeoutReachesJdkWaits() {
        SIMULATION.explore(50, () -> {
            assertFalse(moveOnAfter(ofDays(1), () -> new CountDownLatch(1).await()));
            CountDownLatch calledOff = new CountDownLatch(1);
            moveOnAfter(ofDays(1), () -> onCancel(calledOff::countDown, () -> calledOff.await()));
            assertEquals(0, calledOff.getCount());
            assertEquals(ofDays(2).toNanos(), nanoTime());
        });
    }

    @Test
    void generatorsRunOnTheSimulatedClock() {
        SIMULATION.explore(50, () -> {
            List<Long> hours = new ArrayList<>();
            try (Generator<Long> ticks = Generator.of(out -> {
                for (int i = 0; i < 3; i++) {
                    sleep(ofHours(1));
                    out.emit(ofNanos(nanoTime()).toHours());
                }
            })) {
                ticks.forEachRemaining(hours::add);
            }
            assertEquals(List.of(1L, 2L, 3L), hours);
        });
    }

    @Test
    void aCheckedExceptionPassesAsItIsAndNamesTheSeed() {
        IOException error = new IOException("disk full");
        assertSame(
                error,
                assertThrows(
                        IOException.class,
                        () -> SIMULATION.run(() -> {
                            throw error;
                        })));
        assertThat(error.getSuppressed()[0].getMessage()).contains("withSeed(42)", "main throws java.io.IOException");
    }

    @Test
    void aRealFiberCanRunASimulation() {
        assertEquals(ofDays(1).toNanos(), (long) run(() -> SIMULATION.run(() -> {
            sleep(ofDays(1));
            return nanoTime();
        })));
    }

    @Test
    void cancellingTheCallerStopsTheRun() {
        CountDownLatch started = new CountDownLatch(1);
        CountDownLatch unwound = new CountDownLatch(1);
        assertDoesNotThrow(() -> run(() -> {
            Fiber<?> caller = spin(() -> SIMULATION.stepLimit(Long.MAX_VALUE).run(() -> {
                try {
                    started.countDown();
                    while (true) {
                        snooze();
                    }
                } finally {
                    unwound.countDown();
                }
            }));
            started.await();
            caller.terminate();
            unwound.await();
        }));
    }

    @Test
    void misuseIsRefused() {
        assertThrows(IllegalArgumentException.class, () -> SIMULATION.stepLimit(0));
        assertThrows(IllegalArgumentException.class, () -> SIMULATION.explore(0, () -> {}));
        assertThrows(IllegalStateException.class, () -> SIMULATION.run(() -> SIMULATION.run(() -> {})));
        assertThrows(IllegalStateException.class, SimulatedNetwork::current);
    }
}
