package dev.motet.fiber;

import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

/** What must hold however quickly a coroutine and its resumer take turns. */
class HandOverTest {
    private static Coroutine<Integer, Integer> successors() {
        return Coroutine.of((caller, first) -> {
            for (int given = first; ; ) {
                given = caller.yield(given + 1);
            }
        });
    }

    @Test
    void otherFibersRunBetweenTheTwoSidesOfEachStep() {
        List<String> trace = new ArrayList<>();
        run(() -> {
            spin(() -> {
                while (true) {
                    trace.add("other");
                    snooze();
                }
            });
            try (Coroutine<Integer, Integer> steps = Coroutine.of((caller, first) -> {
                while (true) {
                    trace.add("body");
                    caller.yield(0);
                }
            })) {
                for (int step = 0; step < 3; step++) {
                    steps.resume(0);
                    trace.add("resumer");
                }
            }
        });
        assertThat(String.join(" ", trace)).startsWith("other body other resumer ".repeat(3));
    }

    @Test
    void aTimeoutReachesABodyThatBeginsToWaitAfterQuickSteps() {
        AtomicBoolean unwound = new AtomicBoolean();
        Coroutine<Integer, Integer> tiring = Coroutine.of((caller, first) -> {
            try {
                caller.yield(1);
                caller.yield(2);
                sleep(ofHours(1));
                return 3;
            } finally {
                unwound.set(true);
            }
        });
        run(() -> {
            assertThat(tiring.resume(0) + tiring.resume(0)).isEqualTo(3);
            assertThatThrownBy(() -> cancelAfter(ofMillis(1), () -> tiring.resume(0)))
                    .isInstanceOf(TimedOutException.class);
            assertThat(unwound).isTrue();
        });
    }

    @Test
    void aPlainThreadKeepsItsMonitors() {
        Object monitor = new Object();
        try (Coroutine<Integer, Boolean> looking = Coroutine.of((caller, first) -> {
            while (true) {
                caller.yield(Thread.holdsLock(monitor));
            }
        })) {
            for (int step = 0; step < 100; step++) {
                synchronized (monitor) {
                    assertThat(looking.resume(0)).isFalse();
                    assertThat(Thread.holdsLock(monitor)).isTrue();
                }
            }
        }
    }

    @Test
    void noInterruptOfAPlainThreadIsLostBetweenSteps() throws InterruptedException {
        for (int round = 0; round < 100; round++) {
            CountDownLatch stepping = new CountDownLatch(50 + round);
            AtomicBoolean stillInterrupted = new AtomicBoolean();
            Thread resumer = Thread.ofPlatform().daemon().start(() -> {
                try (Coroutine<Integer, Integer> steps = successors()) {
                    while (true) {
                        steps.resume(0);
                        stepping.countDown();
                    }
                } catch (CancellationException expected) {
                    stillInterrupted.set(Thread.interrupted());
                }
            });
            stepping.await();
            resumer.interrupt();
            resumer.join();
            assertThat(stillInterrupted).isTrue();
        }
    }

    /** Seeded. The body waits in various ways, and moves between plain threads, loops and the JDK's scheduler. */
    @Test
    void noStepIsLostOrDoubledWhereverItIsTaken() {
        for (int seed = 0; seed < 10; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            try (Coroutine<Integer, Integer> inner = successors();
                    Coroutine<Integer, Integer> outer = Coroutine.of((caller, first) -> {
                        for (int given = first; ; ) {
                            switch (random.nextInt(40)) {
                                case 0 -> sleep(ofNanos(1));
                                case 1 -> snooze();
                                case 2 -> Thread.yield();
                                default -> {}
                            }
                            given = caller.yield(random.nextBoolean() ? inner.resume(given) : given + 1);
                        }
                    })) {
                for (int move = 0; move < 20; move++) {
                    int steps = 1 + random.nextInt(60);
                    Block<Integer, RuntimeException> counting = () -> {
                        int count = 0;
                        for (int step = 0; step < steps; step++) {
                            count = outer.resume(count);
                        }
                        return count;
                    };
                    int count = switch (random.nextInt(3)) {
                        case 0 -> run(counting);
                        case 1 -> runParallel(counting);
                        default -> counting.run();
                    };
                    assertThat(count).as("seed %d", seed).isEqualTo(steps);
                }
            }
        }
    }
}
