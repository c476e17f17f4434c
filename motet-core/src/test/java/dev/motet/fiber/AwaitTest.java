package dev.motet.fiber;

import static dev.motet.fiber.Bodies.idle;
import static dev.motet.fiber.Bodies.idleThen;
import static dev.motet.fiber.Bodies.reachable;
import static dev.motet.fiber.Bodies.self;
import static dev.motet.fiber.Bodies.throwing;
import static dev.motet.fiber.Fibers.awaitAll;
import static dev.motet.fiber.Fibers.awaitFirst;
import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.race;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AwaitTest {
    private final List<Object> log = new CopyOnWriteArrayList<>();
    private final IllegalStateException first = new IllegalStateException("first");
    private final IllegalStateException second = new IllegalStateException("second");

    @Test
    void waitersResumeInOrderOfArrivalAndADeadFiberAnswersAgain() {
        run(() -> {
            Fiber<String> target = spin(idle());
            scope(() -> {
                List.of(1, 2, 3).forEach(n -> spin(() -> log.add(n + target.await())));
                snooze();
                target.stop("x");
            });
            log.add(target.await());
        });
        assertThat(log).containsExactly("1x", "2x", "3x", "x");
    }

    @OnBothRuntimes
    void aCheckedFailureIsWrappedAndAReturnedExceptionIsAValue(Runner runner) {
        IOException error = new IOException();
        runner.run(() -> {
            assertThatThrownBy(spin(throwing(error))::await)
                    .isInstanceOf(FiberFailedException.class)
                    .cause()
                    .isSameAs(error);
            Fiber<IOException> returns = spin(() -> error);
            assertThat(returns.await()).isSameAs(error);
            assertThat(awaitAll(List.of(returns))).containsExactly(error);
            assertThat(awaitFirst(List.of(returns))).isSameAs(returns);
        });
    }

    @OnBothRuntimes
    void awaitingYourselfIsRefused(Runner runner) {
        runner.run(() -> {
            for (Runnable wait : List.<Runnable>of(
                    self()::await, () -> awaitAll(List.of(self())), () -> awaitFirst(List.of(self())))) {
                assertThatIllegalStateException()
                        .isThrownBy(wait::run)
                        .withMessageContaining("awaits itself")
                        .withMessageContaining("from another fiber");
            }
        });
    }

    @OnBothRuntimes
    void anAbandonedWaitLeavesItsTargetRunningAndItsLaterFailureStillCounts(Runner runner) {
        assertThatThrownBy(() -> runner.run(() -> {
                    Fiber<Integer> child = spin(idle());
                    assertThat(moveOnAfter(ofMillis(1), () -> child.await())).isEmpty();
                    assertThat(moveOnAfter(ofMillis(1), () -> awaitAll(List.of(child))))
                            .isEmpty();
                    assertThat(moveOnAfter(ofMillis(1), () -> awaitFirst(List.of(child))))
                            .isEmpty();
                    log.add(child.isAlive());
                    child.raise(first);
                    sleepForever();
                }))
                .isSameAs(first);
        assertThat(log).containsExactly(true);
    }

    @OnBothRuntimes
    void awaitAllKeepsTheOrderOfItsArguments(Runner runner) {
        runner.run(() -> {
            Fiber<Integer> stopped = spin(idle());
            Fiber<Integer> quick = spin(() -> 2);
            Fiber<Integer> last = spin(() -> {
                stopped.stop(quick.await() - 1);
                return 3;
            });
            assertThat(awaitAll(List.of(stopped, quick, last, quick))).containsExactly(1, 2, 3, 2);
            assertThat(awaitAll(List.of())).isEmpty();
        });
    }

    @OnBothRuntimes
    void awaitAllEndsTheRestBeforeItThrowsAndTheParentGoesOn(Runner runner) {
        runner.run(() -> {
            List<Fiber<Void>> fibers = List.of(spin(idle()), spin(idleThen(throwing(second))), spin(throwing(first)));
            assertThatThrownBy(() -> awaitAll(fibers)).isSameAs(first);
            assertThat(first.getSuppressed()).containsExactly(second);
            assertThat(fibers).noneMatch(Fiber::isAlive);
            snooze();
        });
    }

    @OnBothRuntimes
    void awaitFirstLeavesTheLosersRunningAndPrefersTheEarliestOfTheDead(Runner runner) {
        runner.run(() -> {
            Fiber<Integer> slow = spin(idle());
            Fiber<Integer> a = spin(() -> 1);
            assertThat(awaitFirst(List.of(slow, a))).isSameAs(a);
            Fiber<Integer> b = spin(() -> 2);
            b.await();
            assertThat(awaitFirst(List.of(slow, b, a))).isSameAs(b);
            assertThatThrownBy(() -> awaitFirst(List.of(slow, spin(throwing(first)))))
                    .isSameAs(first);
            assertThat(slow.isAlive()).isTrue();
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> awaitFirst(List.of()))
                    .withMessageContaining("at least one");
        });
    }

    @OnBothRuntimes
    void twoChildrenFailingAtOnceAreEachReachableOnceWhicheverIsCollectedFirst(Runner runner) {
        for (int round = 0; round < 200; round++) {
            IOException a = new IOException("a");
            IllegalStateException b = new IllegalStateException("b");
            boolean reversed = round % 2 == 0;
            Throwable thrown = catchThrowable(() -> runner.run(() -> {
                List<Fiber<Void>> fibers = List.of(spin(throwing(a)), spin(throwing(b)), spin(idle()));
                fibers.get(reversed ? 1 : 0).await();
                fibers.forEach(Fiber::await);
            }));
            assertThat(reachable(thrown)).containsOnlyOnce(a, b);
        }
    }

    @OnBothRuntimes
    void oneErrorThatEndsManyChildrenIsAttachedOnce(Runner runner) {
        assertThatThrownBy(() -> runner.run(() -> {
                    IntStream.range(0, 5).forEach(_ -> spin(idleThen(throwing(second))));
                    throw first;
                }))
                .isSameAs(first);
        assertThat(first.getSuppressed()).containsExactly(second);
    }

    private static final class TakesNoOthers extends RuntimeException {
        private static final long serialVersionUID = 1;

        TakesNoOthers() {
            super("bare", null, false, false);
        }
    }

    @OnBothRuntimes
    void anErrorThatCannotBeAttachedIsLogged(Runner runner) throws Exception {
        try (Logs logs = new Logs()) {
            assertThatThrownBy(() -> runner.run(() -> {
                        spin(idleThen(throwing(second)));
                        throw new TakesNoOthers();
                    }))
                    .isInstanceOf(TakesNoOthers.class);
            assertThat(logs.await("could not be attached").getThrown()).isSameAs(second);
        }
    }

    @OnBothRuntimes
    void aTimeoutThatEscapesAChildIsAFailure(Runner runner) {
        assertThatThrownBy(() -> runner.run(() -> scope(() -> spin(() -> cancelAfter(ofMillis(1), idle())))))
                .isInstanceOf(TimedOutException.class);
    }

    @OnBothRuntimes
    void aMonitorIsToldOnceEvenOfADeadFiberUnlessWithdrawn(Runner runner) {
        runner.run(() -> {
            Fiber<String> fiber = scope(() -> {
                Fiber<String> watched = spin(idle());
                watched.monitor(ended -> log.add("before " + ended.await()));
                watched.monitor(_ -> log.add("withdrawn")).close();
                watched.stop("end");
                return watched;
            });
            fiber.monitor(ended -> log.add("after " + ended.await()));
        });
        assertThat(log).containsExactly("before end", "after end");
    }

    @OnBothRuntimes
    void aParentsMonitorHandlesAFailureUnlessItIsWithdrawnOrThrows(Runner runner) throws Exception {
        try (Logs logs = new Logs()) {
            runner.run(() -> {
                Function<Consumer<Fiber<?>>, Throwable> failWith = watch -> catchThrowable(() -> scope(() -> {
                    Fiber<?> child = spin(idle());
                    watch.accept(child);
                    child.raise(first);
                }));
                assertThat(failWith.apply(child -> child.monitor(_ -> {}))).isNull();
                assertThat(failWith.apply(child -> child.monitor(_ -> {}).close()))
                        .isSameAs(first);
                assertThat(failWith.apply(
                                child -> child.monitor(_ -> throwing(second).run())))
                        .isSameAs(first);
            });
            assertThat(logs.await("A monitor threw").getThrown()).isSameAs(second);
        }
    }

    @OnBothRuntimes
    void onChildFailureTakesTheFailuresOfOwnChildrenOnly(Runner runner) {
        runner.run(() -> {
            self().onChildFailure(log::add);
            spin(throwing(first));
            until(() -> !log.isEmpty());
            assertThatThrownBy(() -> scope(() -> spin(throwing(second)))).isSameAs(second);
        });
        assertThat(log).containsExactly(first);
    }

    @OnBothRuntimes
    void aRaceGivesTheFirstValueOnceTheLosersHaveUnwound(Runner runner) {
        runner.run(() -> {
            String winner = race(List.of(
                    () -> {
                        idleThen(() -> log.add("unwound")).run();
                        return "slow";
                    },
                    () -> "quick"));
            log.add(winner);
            assertThat(self().children()).isEmpty();
        });
        assertThat(log).containsExactly("unwound", "quick");
    }

    @OnBothRuntimes
    void fibersAndBlocksMayBeListedAsArguments(Runner runner) {
        runner.run(() -> {
            Fiber<String> quick = spin(() -> "quick");
            assertThat(awaitAll(quick, spin(() -> "too"))).containsExactly("quick", "too");
            assertThat(awaitFirst(spin(Bodies.<String>idle()), quick)).isSameAs(quick);
            String winner = race(() -> Bodies.<String>idle().run(), () -> quick.await());
            assertThat(winner).isEqualTo("quick");
            race(() -> idleThen(() -> log.add("unwound")).run(), () -> snooze());
        });
        assertThat(log).containsExactly("unwound");
    }

    @OnBothRuntimes
    void aRaceDropsNoFailureAndCanBeCancelled(Runner runner) {
        runner.run(() -> {
            assertThatThrownBy(() -> race(List.of(idle(), throwing(first).asBlock())))
                    .isSameAs(first);
            assertThatThrownBy(() -> race(List.of(idleThen(throwing(second)).asBlock(), () -> null)))
                    .isSameAs(second);
            assertThat(moveOnAfter(ofMillis(1), () -> race(List.of(idle(), idle()))))
                    .isEmpty();
            assertThat(self().children()).isEmpty();
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> race(List.of()))
                    .withMessageContaining("at least one");
        });
    }

    @OnBothRuntimes
    void mapParallelReachesItsLimitNeverPassesItAndKeepsOrder(Runner runner) {
        AtomicInteger active = new AtomicInteger();
        AtomicInteger peak = new AtomicInteger();
        List<Integer> items = IntStream.range(0, 100).boxed().toList();
        runner.run(() -> {
            List<Integer> results = mapParallel(items, 4, n -> {
                peak.accumulateAndGet(active.incrementAndGet(), Math::max);
                until(() -> peak.get() >= 4);
                IntStream.range(0, n % 3).forEach(_ -> snooze());
                active.decrementAndGet();
                return n == 7 ? null : -n;
            });
            assertThat(results)
                    .isEqualTo(items.stream().map(n -> n == 7 ? null : -n).toList());
            assertThat(mapParallel(List.of(), 4, n -> n)).isEmpty();
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> mapParallel(items, 0, n -> n))
                    .withMessageContaining("1 or more");
        });
        assertThat(peak).hasValue(4);
    }

    @Test
    void mapParallelStartsNoItemAfterAFailureAndNeverReturnsAGap() {
        run(() -> {
            assertThatThrownBy(() -> mapParallel(List.of(0, 1, 2, 3), 2, n -> {
                        log.add(n);
                        snooze();
                        if (n == 0) {
                            throw first;
                        }
                        return n;
                    }))
                    .isSameAs(first);
            assertThatThrownBy(() -> mapParallel(List.of(0, 1), 1, n -> {
                        self().terminate();
                        snooze();
                        return n;
                    }))
                    .isInstanceOf(CancellationException.class);
        });
        assertThat(log).containsExactly(0, 1);
    }

    @OnBothRuntimes
    void anAwaitAllThatIncludesAnAncestorStillEndsWhenAMemberFails(Runner runner) {
        runner.run(() -> {
            Fiber<?> parent = spin(() -> {
                Fiber<?> ancestor = self();
                spin(() -> awaitAll(List.of(ancestor, spin(throwing(first)))));
                sleepForever();
            });
            assertThatThrownBy(parent::await).isSameAs(first);
        });
    }
}
