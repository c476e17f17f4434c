package dev.motet.fiber;

import static dev.motet.fiber.Bodies.self;
import static dev.motet.fiber.Bodies.throwing;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.fiber.Time.after;
import static dev.motet.fiber.Time.every;
import static dev.motet.fiber.Time.retry;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class TimeTest {
    private final List<Object> log = new CopyOnWriteArrayList<>();
    private final TestClock clock = new TestClock();

    private void stamp() {
        log.add((int) clock.millis());
    }

    @Test
    void afterSpinsAChildAndShorterDelaysFireFirst() {
        clock.run(() -> scope(() -> {
            Fiber<?> late = after(ofMillis(30), this::stamp);
            after(ofMillis(10), this::stamp);
            after(ofMillis(20), this::stamp).terminate();
            assertThat(late.parent()).contains(self());
            clock.burn(ofMillis(5));
        }));
        assertThat(log).containsExactly(10, 30);
    }

    @Test
    void everyDoesNotDrift() {
        clock.run(() -> moveOnAfter(
                ofMillis(45),
                () -> every(ofMillis(10), () -> {
                    stamp();
                    sleep(ofMillis(3));
                })));
        assertThat(log).containsExactly(10, 20, 30, 40);
    }

    @Test
    void everySkipsTheTicksThatItMissed() {
        clock.run(() -> moveOnAfter(
                ofMillis(65),
                () -> every(ofMillis(10), () -> {
                    stamp();
                    clock.burn(ofMillis(log.size() == 1 ? 35 : 0));
                })));
        assertThat(log).containsExactly(10, 50, 60);
    }

    @OnBothRuntimes
    void nothingIsEarlyOnTheRealClock(Runner runner) {
        runner.run(() -> {
            long start = nanoTime();
            assertThat(after(ofMillis(2), () -> nanoTime()).await() - start).isGreaterThanOrEqualTo(2_000_000);
            long before = nanoTime();
            CoarseTimer.withResolution(ofMillis(2)).sleep(ofMillis(3));
            assertThat(nanoTime() - before).isGreaterThanOrEqualTo(3_000_000);
        });
    }

    @Test
    void retryBacksOffUntilTheBlockReturns() throws IOException {
        clock.run(() -> log.add(retry(5, Backoff.exponential(ofMillis(10), ofMillis(30)), () -> {
            stamp();
            if (log.size() < 4) {
                throw new IOException();
            }
            return "value";
        })));
        assertThat(log).containsExactly(0, 10, 30, 60, "value");
    }

    @Test
    void retryThrowsTheLastExceptionWithoutAFinalSleep() {
        clock.run(() -> assertThatIOException()
                .isThrownBy(() -> retry(3, Backoff.fixed(ofMillis(10)), () -> {
                    throw new IOException("at " + clock.millis());
                }))
                .withMessage("at 20"));
        assertThat(clock.millis()).isEqualTo(20);
    }

    @Test
    void retryStopsAtARejectedExceptionAnErrorOrACancellation() {
        Backoff backoff = Backoff.fixed(ofMillis(10));
        clock.run(() -> {
            assertThatIllegalStateException()
                    .isThrownBy(() ->
                            retry(9, backoff, IOException.class::isInstance, throwing(new IllegalStateException())));
            assertThatThrownBy(() -> retry(9, backoff, () -> {
                        throw new LinkageError();
                    }))
                    .isInstanceOf(LinkageError.class);
            assertThat(clock.millis()).isZero();
            assertThat(moveOnAfter(ofMillis(15), () -> retry(9, backoff, throwing(new IllegalStateException()))))
                    .isFalse();
        });
        assertThat(clock.millis()).isEqualTo(15);
    }

    @Test
    void jitterFollowsTheLoopsSeed() {
        Backoff backoff = Backoff.fixed(ofSeconds(1)).jitter(1);
        new TestClock().run(() -> log.add(backoff.delay(1)));
        new TestClock().run(() -> log.add(backoff.delay(1)));
        assertThat(log.getFirst()).isEqualTo(log.getLast()).isNotEqualTo(ofSeconds(1));
    }

    @Test
    void aThrottlerStartsAtOnceSpacesTheRestAndBanksNoCredit() {
        clock.run(() -> {
            Throttler throttler = Throttler.perSecond(50);
            throttler.repeat(3, this::stamp);
            sleep(ofMillis(160));
            moveOnAfter(ofMillis(30), () -> throttler.repeat(this::stamp));
            log.add(throttler.run(() -> "value"));
        });
        assertThat(log).containsExactly(0, 20, 40, 200, 220, "value");
    }

    @Test
    void callersOfAThrottlerPassOneByOneInOrderAndTheCancelledUseNoTurn() {
        clock.run(() -> scope(() -> {
            Throttler throttler = Throttler.withInterval(ofMillis(10));
            List<Fiber<Boolean>> fibers = Stream.of("a", "b", "c", "d", "e")
                    .map(name -> spin(() -> throttler.run(() -> log.add(name + clock.millis()))))
                    .toList();
            sleep(ofMillis(5));
            fibers.get(1).terminate();
            fibers.get(2).terminate();
        }));
        assertThat(log).containsExactly("a0", "d10", "e20");
    }

    @OnBothRuntimes
    void aThrottlerSharedAcrossLoopsUnderTimeoutsHoldsItsRateAndStrandsNobody(Runner runner) {
        Throttler throttler = Throttler.withInterval(ofNanos(100_000));
        AtomicInteger starts = new AtomicInteger();
        long begin = nanoTime();
        try (Loop other = Loop.start()) {
            runner.run(() -> scope(() -> {
                for (int seed = 0; seed < 20; seed++) {
                    Random random = new Random(seed);
                    Action<RuntimeException> caller = () -> {
                        for (int i = 0; i < 10; i++) {
                            moveOnAfter(
                                    ofNanos(random.nextInt(1_000_000)),
                                    () -> throttler.run(() -> starts.incrementAndGet()));
                            throttler.run(() -> starts.incrementAndGet());
                        }
                    };
                    (seed % 2 == 0 ? spin(caller) : other.spin(caller)).setName("seed " + seed);
                }
            }));
        }
        throttler.run(() -> starts.incrementAndGet());
        assertThat(starts.get()).isGreaterThan(200);
        assertThat(nanoTime() - begin).isGreaterThanOrEqualTo((starts.get() - 1) * 100_000L);
    }

    @Test
    void aCoarseTimerWakesItsLoopOnceATickAndIsNeverEarly() {
        CoarseTimer timer = CoarseTimer.withResolution(ofMillis(10));
        clock.run(() -> scope(() -> IntStream.rangeClosed(1, 100)
                .forEach(millis -> spin(() -> {
                    timer.sleep(ofMillis(millis));
                    assertThat(clock.millis()).isBetween((long) millis, millis + 9L);
                }))));
        assertThat(clock.wakeUps).hasValue(10);
    }

    @Test
    void coarseTimeoutsNestResetAndFireOnce() {
        CoarseTimer timer = CoarseTimer.withResolution(ofMillis(10));
        clock.run(() -> {
            CancelScope outer = timer.timeout(ofMillis(25));
            outer.run(() -> {
                timer.timeout(ofMillis(5)).run(() -> sleepForever());
                stamp();
                outer.reset();
                outer.reset();
                try {
                    timer.timeout(ofDays(1)).run(() -> sleepForever());
                } finally {
                    stamp();
                    shield(() -> timer.sleep(ofMillis(21)));
                }
            });
            timer.after(ofMillis(1), this::stamp).await();
            moveOnAfter(ofMillis(35), () -> timer.every(ofMillis(15), this::stamp));
        });
        assertThat(log).containsExactly(10, 40, 80, 100, 110);
    }

    @Test
    void durationsRatesAndCountsThatMakeNoSenseAreRefusedInTheCaller() {
        run(() -> {
            assertThatThrownBy(() -> after(ofMillis(-1), () -> {})).hasMessageContaining("is negative");
            assertThatThrownBy(() -> every(ZERO, () -> {})).hasMessageContaining("period is zero");
            assertThatThrownBy(() -> CoarseTimer.withResolution(ZERO)).hasMessageContaining("above zero");
            assertThatThrownBy(() -> Throttler.withInterval(ZERO)).hasMessageContaining("above zero");
            assertThatThrownBy(() -> Throttler.perSecond(Double.NaN)).hasMessageContaining("above zero");
            assertThatThrownBy(() -> Throttler.perSecond(1).repeat(-1, () -> {}))
                    .hasMessageContaining("zero or more");
            assertThatThrownBy(() -> retry(0, Backoff.fixed(ZERO), () -> {})).hasMessageContaining("1 or more");
            assertThat(self().children()).isEmpty();
        });
    }
}
