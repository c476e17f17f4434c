package dev.motet.fiber;

import static dev.motet.fiber.Bodies.idle;
import static dev.motet.fiber.Bodies.idleThen;
import static dev.motet.fiber.Bodies.self;
import static dev.motet.fiber.Fibers.enclose;
import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.race;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.fiber.Fibers.suspend;
import static dev.motet.fiber.Time.after;
import static dev.motet.testing.Waits.until;
import static java.time.Duration.ZERO;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LifeCycleTest {
    private final List<Object> log = new CopyOnWriteArrayList<>();

    @Test
    void aFiberIsRunnableThenRunningThenWaitingThenDead() {
        run(() -> {
            Fiber<Object> fiber = spin(() -> {
                log.add(self().state());
                snooze();
                return suspend();
            });
            log.add(fiber.state());
            snooze();
            log.add(fiber.state());
            snooze();
            log.add(fiber.state());
            assertThat(fiber.outcome()).isEmpty();
            fiber.schedule("v");
            log.add(fiber.state());
            fiber.await();
            log.add(fiber.state());
            assertThat(fiber.outcome()).contains(new Outcome.Success<>("v"));
        });
        assertThat(log)
                .map(String::valueOf)
                .containsExactly("RUNNABLE", "RUNNING", "RUNNABLE", "WAITING", "RUNNABLE", "DEAD");
    }

    @OnBothRuntimes
    void mainHasNoParentAndNamesCanChange(Runner runner) {
        runner.run(() -> {
            assertThat(self().name()).isEqualTo("main");
            assertThat(self().parent()).isEmpty();
            Fiber<?> child = spin(idle());
            assertThat(child.name()).matches("fiber-[0-9]+");
            child.setName("worker");
            assertThat(child).hasToString("Fiber[worker]");
            assertThat(spin("named", () -> Thread.currentThread().getName()).await())
                    .isEqualTo("named");
        });
        assertThat(Fiber.current()).isEmpty();
    }

    @OnBothRuntimes
    void childrenAreTheLiveOnesOldestFirstThoseOfScopesIncluded(Runner runner) {
        runner.run(() -> {
            Fiber<?> a = spin(idle());
            Fiber<?> b = spin(idle());
            Fiber<?> c = spin(idle());
            b.terminate();
            b.await();
            enclose(() -> {
                Fiber<?> d = spin(idle());
                assertThat(self().children()).containsExactly(a, c, d);
                assertThat(d.parent()).contains(self());
            });
            assertThat(self().children()).containsExactly(a, c);
        });
    }

    @OnBothRuntimes
    void aFiberEndsWithItsCleanUpThenItsChildrenThenItsMonitorsThenItsParent(Runner runner) {
        IllegalStateException error = new IllegalStateException();
        assertThatThrownBy(() -> runner.run(() -> {
                    Fiber<?> fiber = spin(() -> {
                        spin(idleThen(() -> log.add("child")));
                        try {
                            suspend();
                            throw error;
                        } finally {
                            log.add("finally");
                        }
                    });
                    spin(() -> fiber.monitor(ended -> log.add(ended.outcome().orElseThrow())))
                            .await();
                    fiber.schedule(null);
                    try {
                        sleepForever();
                    } finally {
                        log.add("parent");
                    }
                }))
                .isSameAs(error);
        assertThat(log).containsExactly("finally", "child", new Outcome.Failure<>(error), "parent");
    }

    @Test
    void childrenAreTerminatedOldestFirst() {
        run(() -> {
            List.of(1, 2, 3).forEach(n -> spin(idleThen(() -> log.add(n))));
            snooze();
        });
        assertThat(log).containsExactly(1, 2, 3);
    }

    @OnBothRuntimes
    void aParentOutlivesItsChildrenHoweverOftenItIsToldToEnd(Runner runner) {
        runner.run(() -> {
            Fiber<?> parent = spin(() -> {
                spin(idleThen(() -> shield(() -> {
                    log.add(self());
                    suspend();
                })));
            });
            until(() -> !log.isEmpty());
            parent.terminate();
            parent.cancel();
            parent.strand.thread().interrupt();
            snooze();
            assertThat(parent.isAlive()).isTrue();
            ((Fiber<?>) log.getFirst()).schedule(null);
            parent.await();
        });
    }

    @OnBothRuntimes
    void aChildThatSwallowsTheSignalCannotHangItsParent(Runner runner) {
        runner.run(() -> spin(() -> {
            log.add(catchThrowable(Fibers::sleepForever));
            sleepForever();
        }));
        assertThat(log).singleElement().isInstanceOf(Cancelled.class);
    }

    @OnBothRuntimes
    void gracefulTerminationIsJustAsPromptAndReachesDescendants(Runner runner) {
        runner.run(() -> {
            for (Consumer<Fiber<?>> end : List.<Consumer<Fiber<?>>>of(Fiber::terminateGracefully, Fiber::terminate)) {
                Fiber<?> parent = spin(() -> {
                    spin(() -> scope(() -> spin(idleThen(() -> log.add(self().isEndingGracefully())))));
                    idleThen(() -> log.add(Fibers.isEndingGracefully())).run();
                });
                end.accept(parent);
                parent.await();
            }
        });
        assertThat(log).containsExactly(true, true, false, false);
        assertThat(Fibers.isEndingGracefully()).as("on a plain thread").isFalse();
    }

    @OnBothRuntimes
    void aChildSpunOnAnotherParentBelongsToIt(Runner runner) {
        runner.run(() -> {
            Fiber<?> parent = spin(idle());
            Fiber<?> child = spin(() -> parent.spin(idle())).await();
            assertThat(child.parent()).contains(parent);
            assertThat(child.isAlive()).isTrue();
            parent.terminate();
            parent.await();
            assertThat(child.isAlive()).isFalse();
            assertThatIllegalStateException()
                    .isThrownBy(() -> parent.spin(() -> log.add("ran")))
                    .withMessageContaining("already ended")
                    .withMessageContaining("Choose a parent that is still alive");
        });
        assertThat(log).isEmpty();
    }

    @OnBothRuntimes
    void aMovedFiberOutlivesItsOldParentAndFailsToItsNewOne(Runner runner) {
        IllegalStateException error = new IllegalStateException();
        runner.run(() -> {
            Fiber<?> keeper = spin(idle());
            List<Fiber<?>> moved = spin(() -> {
                        IntStream.range(0, 3).forEach(_ -> spin(idle()));
                        List<Fiber<?>> children = self().children();
                        children.forEach(child -> child.attachTo(keeper));
                        return children;
                    })
                    .await();
            assertThat(keeper.children()).hasSize(3).isEqualTo(moved);
            moved.getFirst().detach();
            assertThat(moved.getFirst().parent()).contains(self());
            keeper.monitor(_ -> {});
            moved.getLast().raise(error);
            assertThatThrownBy(keeper::await).isSameAs(error);
            assertThat(self().children()).containsExactly(moved.getFirst());
        });
    }

    @OnBothRuntimes
    void aScopeStopsWaitingForAChildThatLeaves(Runner runner) {
        runner.run(() -> {
            Fiber<?> child = scope(() -> spin(() -> {
                self().detach();
                sleepForever();
            }));
            assertThat(child.isAlive()).isTrue();
        });
    }

    @OnBothRuntimes
    void cyclesDeadParentsAndMovingMainAreRefused(Runner runner) {
        runner.run(() -> {
            Fiber<?> parent = spin(idle());
            Fiber<?> child = parent.spin(idle());
            Fiber<?> dead = spin(() -> {});
            dead.await();
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> parent.attachTo(child))
                    .withMessageContaining("cycle")
                    .withMessageContaining("Move the descendant");
            assertThatIllegalArgumentException().isThrownBy(() -> parent.attachTo(parent));
            assertThatIllegalStateException()
                    .isThrownBy(() -> child.attachTo(dead))
                    .withMessageContaining("ended");
            assertThatIllegalStateException().isThrownBy(self()::detach).withMessageContaining("Spin a child");
            dead.attachTo(parent);
            assertThat(parent.children()).containsExactly(child);
        });
    }

    @Test
    void eachCallThatNeedsAFiberSaysSo() {
        Map<String, Runnable> calls = Map.of(
                "scope", () -> scope(() -> {}),
                "enclose", () -> enclose(() -> {}),
                "suspend", Fibers::suspend,
                "race", () -> race(List.of(() -> 1)),
                "mapParallel", () -> mapParallel(List.of(1), 1, n -> n),
                "after", () -> after(ZERO, () -> {}));
        calls.forEach((name, call) -> assertThatIllegalStateException()
                .isThrownBy(call::run)
                .withMessageStartingWith(name + " was called outside a fiber")
                .withMessageContaining("Fibers.run"));
    }
}
