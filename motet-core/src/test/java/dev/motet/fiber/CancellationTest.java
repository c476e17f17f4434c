package dev.motet.fiber;

import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.sync.Channel;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import org.junit.jupiter.api.Test;

class CancellationTest {
    private final List<String> log = new CopyOnWriteArrayList<>();

    @OnBothRuntimes
    void stopTerminateAndCancelDifferInTheOutcome(Runner runner) {
        runner.run(() -> {
            Block<Integer, RuntimeException> slow = () -> {
                sleep(ofDays(1));
                return 2;
            };
            Fiber<Integer> stopped = untilWaiting(spin(slow));
            stopped.stop(3);
            stopped.stop(4);
            assertThat(stopped.await()).isEqualTo(3);
            Fiber<Integer> terminated = spin(slow);
            terminated.terminate();
            assertThat(terminated.await()).isNull();
            Fiber<Integer> cancelled = spin(slow);
            cancelled.cancel();
            assertThatThrownBy(cancelled::await).isInstanceOf(CancellationException.class);
        });
    }

    @OnBothRuntimes
    void everyWaitInACancelledScopeThrowsAgainAndAgain(Runner runner) {
        runner.run(() -> {
            Channel<Integer> ready = Channel.unbounded();
            ready.send(1);
            boolean finished = moveOnAfter(ofMillis(1), () -> {
                assertThatThrownBy(Fibers::sleepForever).isInstanceOf(Cancelled.class);
                assertThatThrownBy(Fibers::snooze).isInstanceOf(Cancelled.class);
                assertThatThrownBy(ready::receive).isInstanceOf(Cancelled.class);
                assertThat(catchThrowable(Fibers::checkpoint).getStackTrace()).isEmpty();
                sleep(ofDays(1));
            });
            assertThat(finished).isFalse();
            assertThat(ready.receive()).isEqualTo(1);
        });
    }

    @OnBothRuntimes
    void onlyTheTimeoutThatExpiredAbsorbsTheSignal(Runner runner) {
        runner.run(() -> {
            Block<Integer, RuntimeException> never = () -> {
                sleepForever();
                return 0;
            };
            assertThat(moveOnAfter(ofMillis(5), 1, () -> moveOnAfter(ofDays(1), 2, never)))
                    .isEqualTo(1);
            assertThat(moveOnAfter(ofDays(1), 1, () -> moveOnAfter(ofMillis(5), 2, never)))
                    .isEqualTo(2);
            assertThat(moveOnAfter(ZERO, 1, () -> moveOnAfter(ZERO, 2, never))).isEqualTo(1);
            assertThat(moveOnAfter(ofMillis(1), never)).isEmpty();
            assertThatThrownBy(() -> cancelAfter(ofMillis(1), never)).isInstanceOf(TimedOutException.class);
        });
    }

    @OnBothRuntimes
    void aBlockThatFinishesKeepsItsValuePastTheDeadline(Runner runner) throws Exception {
        runner.run(() -> {
            int value = cancelAfter(
                    ofMillis(1),
                    () -> shield(() -> {
                        sleep(ofMillis(10));
                        return 7;
                    }));
            assertThat(value).isEqualTo(7);
            Thread.sleep(1);
        });
    }

    @OnBothRuntimes
    void shieldLetsCleanUpWaitAndItsOwnTimeoutsWork(Runner runner) {
        runner.run(() -> spin(() -> {
            try {
                sleepForever();
            } finally {
                shield(() -> {
                    sleep(ofMillis(1));
                    Thread.sleep(1);
                    log.add("finished: " + moveOnAfter(ofMillis(1), () -> sleepForever()));
                });
                log.add(catchThrowable(Fibers::snooze).getClass().getSimpleName());
            }
        }));
        assertThat(log).containsExactly("finished: false", "Cancelled");
    }

    @Test
    void aFiberCancelledBeforeItStartsRunsToItsFirstWait() {
        run(() -> {
            AutoCloseable resource = () -> log.add("closed");
            Fiber<Void> fiber = spin(() -> {
                try (resource) {
                    log.add("began");
                    snooze();
                    log.add("went on");
                }
            });
            fiber.terminate();
            fiber.await();
        });
        assertThat(log).containsExactly("began", "closed");
    }

    @OnBothRuntimes
    void anErrorFromCloseDuringCancellationIsNotDropped(Runner runner) {
        runner.run(() -> assertThatThrownBy(() -> moveOnAfter(ofMillis(1), () -> {
                    try (AutoCloseable broken = () -> {
                        throw new IllegalStateException("close");
                    }) {
                        sleepForever();
                    }
                }))
                .hasMessage("close"));
    }

    @OnBothRuntimes
    void anOrdinaryCallGetsOneInterruptWhichTheScopeAbsorbs(Runner runner) throws Exception {
        runner.run(() -> {
            assertThat(moveOnAfter(ofMillis(5), () -> Thread.sleep(ofDays(1)))).isFalse();
            assertThat(moveOnAfter(ZERO, () -> Thread.sleep(ofDays(1)))).isFalse();
            boolean finished = moveOnAfter(ofMillis(5), () -> {
                try {
                    Thread.sleep(ofDays(1));
                } catch (InterruptedException e) {
                    shield(() -> Thread.sleep(1));
                    Thread.sleep(1);
                    Thread.currentThread().interrupt();
                    throw new IllegalStateException("wrapped by a library", e);
                }
            });
            assertThat(finished).isFalse();
            assertThat(Thread.currentThread().isInterrupted()).isFalse();
        });
    }

    @OnBothRuntimes
    void aCancellationDuringAShieldReachesTheOrdinaryCallAfterIt(Runner runner) throws Exception {
        runner.run(() -> assertThat(moveOnAfter(ofMillis(1), () -> {
                    shield(() -> Thread.sleep(20));
                    Thread.sleep(ofDays(1));
                }))
                .isFalse());
    }

    @OnBothRuntimes
    void anUnrelatedErrorInACancelledScopeComesOut(Runner runner) {
        runner.run(() -> assertThatThrownBy(() -> moveOnAfter(ZERO, () -> {
                    throw new IOException("unrelated");
                }))
                .hasMessage("unrelated"));
    }

    @OnBothRuntimes
    void anInterruptFromOutsideCancelsTheFiber(Runner runner) {
        runner.run(() -> {
            Channel<Thread> threads = Channel.buffered(1);
            Fiber<Void> fiber = spin(() -> {
                threads.send(Thread.currentThread());
                sleepForever();
            });
            threads.receive().interrupt();
            assertThatThrownBy(fiber::await).isInstanceOf(CancellationException.class);
        });
    }

    @Test
    void aFiberThatKeepsFindingWaitsReadyStillLetsOthersRun() {
        run(() -> {
            Channel<Integer> channel = Channel.unbounded();
            spin(() -> log.add("other"));
            channel.send(0);
            assertThat(log).isEmpty();
            assertThat(moveOnAfter(ofMillis(5), () -> {
                        while (true) {
                            channel.send(channel.receive());
                        }
                    }))
                    .isEmpty();
            assertThat(log).containsExactly("other");
        });
    }

    @OnBothRuntimes
    void fibersThatSnoozeOrPingPongForEverDoNotStarveASleeper(Runner runner) {
        runner.run(() -> {
            for (int i = 0; i < 4 * Runtime.getRuntime().availableProcessors(); i++) {
                Channel<Integer> channel = Channel.rendezvous();
                for (Runnable step : List.<Runnable>of(Fibers::snooze, channel::receive, () -> channel.send(1))) {
                    spin(() -> {
                        while (true) {
                            step.run();
                        }
                    });
                }
            }
            for (int i = 0; i < 20; i++) {
                sleep(ofMillis(1));
            }
            assertThat(Fiber.current().orElseThrow().children()).isNotEmpty().allMatch(Fiber::isAlive);
        });
    }

    @Test
    void timeoutsAndSleepsWorkOnAPlainThread() throws Exception {
        assertThat(moveOnAfter(ofMillis(1), () -> sleepForever())).isFalse();
        assertThat(moveOnAfter(ofMillis(1), () -> Thread.sleep(ofDays(1)))).isFalse();
        assertThat(Thread.currentThread().isInterrupted()).isFalse();
    }

    @Test
    void timeoutsStartNoThreadAndNoFiber() {
        run(() -> {
            long before = Thread.ofVirtual().unstarted(() -> {}).threadId();
            for (int i = 0; i < 10_000; i++) {
                CancelScope limit = CancelScope.after(ofDays(1));
                limit.run(() -> limit.reset());
                moveOnAfter(ofNanos(1), () -> sleepForever());
            }
            assertThat(Thread.ofVirtual().unstarted(() -> {}).threadId() - before)
                    .isLessThan(100);
        });
    }

    /** Ordinary calls, shields and timeouts nested at random, while another thread cancels scopes. */
    @OnBothRuntimes
    void noInterruptOutlivesItsScope(Runner runner) throws Exception {
        try (ExecutorService canceller = Executors.newSingleThreadExecutor()) {
            runner.run(() -> scope(() -> {
                for (int seed = 0; seed < 16; seed++) {
                    Random random = new Random(seed);
                    spin("seed " + seed, () -> {
                        for (int round = 0; round < 300; round++) {
                            nest(random, canceller, 4);
                            assertThat(Thread.currentThread().isInterrupted()).isFalse();
                        }
                    });
                }
            }));
        }
    }

    private static void nest(Random random, Executor canceller, int depth) throws InterruptedException {
        switch (random.nextInt(depth == 0 ? 3 : 7)) {
            case 0 -> snooze();
            case 1 -> sleep(ofNanos(random.nextInt(50_000)));
            case 2 -> Thread.sleep(ofNanos(random.nextInt(50_000)));
            case 3 -> shield(() -> nest(random, canceller, depth - 1));
            case 4 ->
                moveOnAfter(ofNanos(random.nextInt(50_000)), () -> {
                    nest(random, canceller, depth - 1);
                    nest(random, canceller, depth - 1);
                });
            default -> {
                CancelScope scope = CancelScope.create();
                canceller.execute(scope::cancel);
                scope.run(() -> {
                    nest(random, canceller, depth - 1);
                    if (random.nextBoolean()) {
                        Thread.sleep(ofDays(1));
                    }
                });
            }
        }
    }
}
