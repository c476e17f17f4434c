package dev.motet.fiber;

import static dev.motet.fiber.Bodies.idle;
import static dev.motet.fiber.Bodies.idleThen;
import static dev.motet.fiber.Bodies.self;
import static dev.motet.fiber.Bodies.throwing;
import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.checkpoint;
import static dev.motet.fiber.Fibers.enclose;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.fiber.Fibers.suspend;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CancellationException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ControlTest {
    private final List<Object> log = new CopyOnWriteArrayList<>();
    private final IllegalStateException first = new IllegalStateException("first");
    private final IllegalStateException second = new IllegalStateException("second");

    @Test
    void noOrderSwitches() {
        run(() -> {
            Fiber<Object> fiber = untilWaiting(spin(idle()));
            spin(() -> log.add("other"));
            fiber.schedule(1);
            fiber.interject(() -> {});
            fiber.restart();
            fiber.stop(1);
            fiber.terminate();
            fiber.cancel();
            log.add("main");
            assertThat(fiber.await()).isEqualTo(1);
        });
        assertThat(log).containsExactly("main", "other");
    }

    @Test
    void anOrderReachesASnoozingFiberAtOnce() {
        run(() -> scope(() -> {
            Fiber<?> fiber = spin(() -> {
                log.add(1);
                snooze();
                log.add(2);
            });
            spin(() -> fiber.terminate());
        }));
        assertThat(log).containsExactly(1);
    }

    @OnBothRuntimes
    void aFiberThatCancelsItselfFeelsItAtItsNextWaitOrNever(Runner runner) {
        runner.run(() -> {
            assertThat(spin(() -> {
                                self().cancel();
                                return 1;
                            })
                            .await())
                    .isEqualTo(1);
            assertThatThrownBy(spin(() -> {
                        self().cancel();
                        log.add("went on");
                        checkpoint();
                    })::await)
                    .isInstanceOf(CancellationException.class);
        });
        assertThat(log).containsExactly("went on");
    }

    @OnBothRuntimes
    void ordersToADeadFiberDoNothing(Runner runner) {
        runner.run(() -> {
            Fiber<Integer> fiber = spin(() -> 1);
            fiber.await();
            fiber.stop(2);
            fiber.terminate();
            fiber.cancel();
            fiber.raise(first);
            fiber.schedule(3);
            fiber.interject(() -> log.add("ran"));
            assertThat(fiber.await()).isEqualTo(1);
        });
        assertThat(log).isEmpty();
    }

    @OnBothRuntimes
    void noRaisedErrorIsLostToAnotherAWakeUpOrAFinishedBody(Runner runner) {
        runner.run(() -> {
            Fiber<Object> fiber = spin(() -> shield(() -> suspend()));
            fiber.raise(first);
            fiber.raise(second);
            fiber.schedule("value");
            assertThatThrownBy(fiber::await).isSameAs(first);
        });
        assertThat(first.getSuppressed()).containsExactly(second);
    }

    @OnBothRuntimes
    void aCheckedErrorRaisedInMainDoesNotLeaveRunUndeclared(Runner runner) {
        IOException error = new IOException();
        assertThatThrownBy(() -> runner.run(() -> self().raise(error)))
                .isInstanceOf(FiberFailedException.class)
                .cause()
                .isSameAs(error);
    }

    @OnBothRuntimes
    void aWakeUpNeverDisplacesATermination(Runner runner) {
        runner.run(() -> {
            List<Fiber<Void>> fibers = IntStream.range(0, 1000)
                    .mapToObj(n -> Fibers.<Void>spin(() -> {
                        while (true) {
                            if (n % 2 == 0) {
                                sleep(ofMillis(10));
                            } else {
                                suspend();
                            }
                        }
                    }))
                    .toList();
            sleep(ofMillis(10));
            for (Fiber<Void> fiber : fibers) {
                fiber.schedule(1);
                fiber.terminate();
                fiber.schedule(2);
            }
            assertThat(awaitAll(fibers)).hasSize(1000).containsOnlyNulls();
        });
    }

    @OnBothRuntimes
    void suspendReturnsWhatIsScheduledBeforeOrDuringIt(Runner runner) {
        runner.run(() -> {
            self().schedule("replaced");
            self().schedule("early");
            assertThat(suspend()).isEqualTo("early");
            Fiber<Object> fiber = untilWaiting(spin(() -> suspend()));
            fiber.schedule("late");
            assertThat(fiber.await()).isEqualTo("late");
            assertThat(moveOnAfter(ofMillis(1), "nothing left", () -> suspend()))
                    .isEqualTo("nothing left");
        });
    }

    @Test
    void schedulingAgainMovesAFiberLastOrFirstAndQueuesItOnce() {
        run(() -> scope(() -> {
            List<Fiber<Boolean>> fibers = Stream.generate(() -> spin(() -> log.add(suspend())))
                    .limit(3)
                    .toList();
            snooze();
            fibers.get(0).schedule("stale");
            fibers.get(1).schedule("b");
            fibers.get(0).schedule("a");
            fibers.get(2).scheduleFirst("c");
        }));
        assertThat(log).containsExactly("c", "b", "a");
    }

    @OnBothRuntimes
    void aRestartedFiberIsTheSameOneWithoutItsOldChildrenOrADeeperStack(Runner runner) {
        Set<Integer> depths = ConcurrentHashMap.newKeySet();
        runner.run(() -> {
            Fiber<Object> fiber = spin(() -> {
                depths.add(Thread.currentThread().getStackTrace().length);
                log.add(spin(idle()));
                return suspend();
            });
            for (int runs = 1; runs <= 5; runs++) {
                int expected = runs;
                until(() -> log.size() == expected);
                assertThat(fiber.restart()).isSameAs(fiber);
            }
            until(() -> log.size() == 6);
            assertThat(fiber.children()).containsExactly((Fiber<?>) log.getLast());
            fiber.schedule("done");
            assertThat(fiber.await()).isEqualTo("done");
        });
        assertThat(depths).hasSize(1);
    }

    @Test
    void restartingAFiberThatHasNotStartedRunsItOnce() {
        run(() -> spin(() -> log.add("ran")).restart().await());
        assertThat(log).containsExactly("ran");
    }

    @OnBothRuntimes
    void anOrderToEndOutranksARestartInEitherOrder(Runner runner) {
        runner.run(() -> {
            for (boolean restartFirst : new boolean[] {true, false}) {
                Fiber<String> fiber = untilWaiting(spin(() -> {
                    log.add("ran");
                    shield(() -> suspend());
                    return Bodies.<String>idle().run();
                }));
                if (restartFirst) {
                    fiber.restart();
                }
                fiber.stop("stopped");
                fiber.restart();
                fiber.schedule(null);
                assertThat(fiber.await()).isEqualTo("stopped");
            }
        });
        assertThat(log).hasSize(2);
    }

    @OnBothRuntimes
    void aDeadFiberRestartsAsANewOneWithItsNameParentAndMonitors(Runner runner) {
        runner.run(() -> scope(() -> {
            Fiber<Object> old = spin("worker", idle());
            old.monitor(log::add);
            old.terminate();
            until(() -> log.size() == 1);
            Fiber<Object> next = old.restart();
            assertThat(next.name()).isEqualTo("worker");
            assertThat(self().children()).containsExactly(next);
            next.terminate();
            until(() -> log.size() == 2);
            assertThat(log).containsExactly(old, next);
        }));
    }

    @OnBothRuntimes
    void mainAndTheChildOfAnEndedScopeCannotRestartAndNoMonitorHearsOfTheAttempt(Runner runner) {
        runner.run(() -> {
            assertThatIllegalStateException()
                    .isThrownBy(self()::restart)
                    .withMessageContaining("Put a loop in its body");
            Fiber<?> orphan = enclose(() -> {
                Fiber<?> child = spin(idle());
                child.monitor(log::add);
                return child;
            });
            assertThatIllegalStateException().isThrownBy(orphan::restart).withMessageContaining("already ended");
            assertThat(log).containsExactly(orphan);
        });
    }

    @OnBothRuntimes
    void aMonitorThatAlwaysRestartsDoesNotHoldUpShutdown(Runner runner) {
        runner.run(() -> {
            Fiber<?> fiber = spin(() -> {
                log.add(self());
                sleepForever();
            });
            fiber.monitor(Fiber::restart);
            fiber.terminate();
            until(() -> log.size() == 2);
        });
        assertThat(log).hasSize(2).doesNotHaveDuplicates();
    }

    @OnBothRuntimes
    void onChildFailureSurvivesBothKindsOfRestart(Runner runner) {
        runner.run(() -> {
            AtomicInteger runs = new AtomicInteger();
            Fiber<?> fiber = spin(() -> {
                runs.incrementAndGet();
                sleepForever();
            });
            fiber.onChildFailure(log::add);
            until(() -> runs.get() == 1);
            fiber.restart();
            until(() -> runs.get() == 2);
            fiber.spin(throwing(first));
            until(() -> log.size() == 1);
            fiber.terminate();
            fiber.await();
            fiber.restart().spin(throwing(second));
            until(() -> log.size() == 2);
        });
        assertThat(log).containsExactly(first, second);
    }

    @Test
    void anInterjectionRunsInsideItsTargetWhoseSleepGoesOn() {
        TestClock clock = new TestClock();
        clock.run(() -> {
            Fiber<?> sleeper = untilWaiting(spin("sleeper", () -> sleep(ofMillis(100))));
            sleeper.interject(() -> {
                sleep(ofMillis(10));
                log.add(self().name() + " at " + clock.millis());
            });
            sleeper.interject(() -> log.add("next"));
            sleeper.await();
            log.add(clock.millis());
        });
        assertThat(log).containsExactly("sleeper at 10", "next", 100L);
    }

    @OnBothRuntimes
    void anInterjectionThatThrowsFailsItsTarget(Runner runner) {
        runner.run(() -> {
            Fiber<?> fiber = spin(idleThen(() -> log.add("unwound")));
            fiber.interject(throwing(first));
            assertThatThrownBy(fiber::await).isSameAs(first);
        });
        assertThat(log).containsExactly("unwound");
    }

    @OnBothRuntimes
    void anInterjectionWaitsOutAShieldAndCanItselfBeCancelled(Runner runner) {
        runner.run(() -> {
            Fiber<?> fiber = untilWaiting(spin(() -> {
                shield(() -> log.add(suspend()));
                sleepForever();
            }));
            fiber.interject(() -> {
                log.add("interjected");
                sleepForever();
            });
            snooze();
            fiber.schedule("shielded");
            until(() -> log.size() == 2);
            fiber.terminate();
            fiber.await();
        });
        assertThat(log).containsExactly("shielded", "interjected");
    }

    @OnBothRuntimes
    void aSuspendInsideAnInterjectionLeavesTheOuterOneWakeable(Runner runner) {
        runner.run(() -> {
            Fiber<Object> fiber = untilWaiting(spin(() -> suspend()));
            fiber.interject(() -> {
                log.add("inside");
                log.add(suspend());
            });
            until(() -> log.size() == 1);
            untilWaiting(fiber).schedule("inner");
            until(() -> log.size() == 2);
            fiber.schedule("outer");
            assertThat(fiber.await()).isEqualTo("outer");
        });
        assertThat(log).containsExactly("inside", "inner");
    }

    @Test
    void aCancellationThatOnlyAnInterjectionSawStillReachesTheNextOrdinaryCall() {
        run(() -> {
            Fiber<?> fiber = untilWaiting(spin(() -> {
                log.add(suspend());
                Thread.sleep(ofDays(1));
            }));
            fiber.interject(() -> {
                fiber.schedule("woken");
                fiber.terminate();
                checkpoint();
            });
            fiber.await();
        });
        assertThat(log).containsExactly("woken");
    }
}
