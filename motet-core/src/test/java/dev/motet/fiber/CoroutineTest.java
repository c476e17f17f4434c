package dev.motet.fiber;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ZERO;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.effect.Generator;
import dev.motet.sync.Channel;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CoroutineTest {
    private static final ScopedValue<String> USER = ScopedValue.newInstance();

    private final List<String> trace = new CopyOnWriteArrayList<>();

    private static <O> Coroutine<Void, O> once(Block<O, ?> block) {
        return Coroutine.of((caller, first) -> block.run());
    }

    @Test
    void valuesPassBothWaysAndADeadCoroutineSaysSo() {
        Coroutine<Integer, String> coroutine =
                Coroutine.of((caller, first) -> "sum " + (first + caller.yield("got " + first)));
        assertThat(coroutine.resume(1)).isEqualTo("got 1");
        assertThat(coroutine.isAlive()).isTrue();
        assertThat(coroutine.resume(2)).isEqualTo("sum 3");
        assertThat(coroutine.isAlive()).isFalse();
        assertThatIllegalStateException().isThrownBy(() -> coroutine.resume(3)).withMessageContaining("has ended");
    }

    @Test
    void aRunningCoroutineCannotBeResumedOrClosed() {
        List<Coroutine<Void, Throwable>> self = new ArrayList<>();
        self.add(Coroutine.of((caller, first) -> {
            caller.yield(catchThrowable(() -> self.getFirst().resume(null)));
            return catchThrowable(() -> self.getFirst().close());
        }));
        assertThat(self.getFirst().resume(null)).hasMessageContaining("is running");
        assertThat(self.getFirst().resume(null)).hasMessageContaining("is running");
    }

    @Test
    void aRaisedErrorComesOutOfTheYieldOrStraightBack() {
        Coroutine<Void, Throwable> catching = Coroutine.of((caller, first) -> catchThrowable(() -> caller.yield(null)));
        IOException error = new IOException("raised");
        catching.resume(null);
        assertThat(catching.raise(error)).isSameAs(error);
        assertThatThrownBy(() -> once(() -> trace.add("ran")).raise(error))
                .isInstanceOf(FiberFailedException.class)
                .hasCause(error);
        assertThat(trace).isEmpty();
    }

    @OnBothRuntimes
    void theBodyIsTheResumersFiberButCarriesNoneOfItsMonitorsOrScopedValues(Runner runner) {
        Object monitor = new Object();
        runner.run(() -> ScopedValue.where(USER, "ada").run(() -> {
            Coroutine<Void, List<Object>> probe =
                    once(() -> List.of(Fiber.current(), Loop.current(), Thread.holdsLock(monitor), USER.isBound()));
            synchronized (monitor) {
                assertThat(probe.resume(null)).containsExactly(Fiber.current(), Loop.current(), false, false);
                assertThat(Thread.holdsLock(monitor)).isTrue();
            }
        }));
    }

    @OnBothRuntimes
    void aMonitorAndAScopedValueStayWithASuspendedBody(Runner runner) {
        Object monitor = new Object();
        runner.run(() -> {
            Coroutine<Void, Boolean> holder = Coroutine.of((caller, first) -> ScopedValue.where(USER, "ada")
                    .call(() -> {
                        synchronized (monitor) {
                            caller.yield(false);
                            return Thread.holdsLock(monitor) && USER.isBound() && trace.isEmpty();
                        }
                    }));
            holder.resume(null);
            assertThat(Thread.holdsLock(monitor) || USER.isBound()).isFalse();
            Fiber<Boolean> rival = untilWaiting(spin(() -> {
                synchronized (monitor) {
                    return trace.add("rival");
                }
            }));
            assertThat(holder.resume(null)).isTrue();
            assertThat(rival.await()).isTrue();
        });
    }

    @OnBothRuntimes
    void cancellationReachesAMotetWaitAndAnOrdinaryOne(Runner runner) {
        runner.run(() -> {
            for (Action<?> wait : List.<Action<?>>of(Fibers::sleepForever, () -> Thread.sleep(ofDays(1)))) {
                CancelScope limit = CancelScope.create();
                Coroutine<Void, Void> sleeper = once(() -> {
                    try {
                        spin(() -> limit.cancel());
                        return wait.asBlock().run();
                    } finally {
                        shield(() -> sleep(ofMillis(1)));
                        trace.add("unwound");
                    }
                });
                assertThat(limit.run(() -> {
                            sleeper.resume(null);
                        }))
                        .isFalse();
                assertThat(sleeper.isAlive()).isFalse();
            }
            assertThat(trace).hasSize(2);
        });
    }

    @Test
    void anInterruptOfAPlainResumerUnwindsTheBody() {
        Thread resumer = Thread.currentThread();
        Coroutine<Void, Void> sleeper = once(() -> {
            resumer.interrupt();
            sleepForever();
            return null;
        });
        assertThatThrownBy(() -> sleeper.resume(null)).isInstanceOf(CancellationException.class);
        assertThat(Thread.interrupted()).isTrue();
        assertThat(sleeper.isAlive()).isFalse();
    }

    @OnBothRuntimes
    void aBodyThatYieldsDespiteCancellationDeliversAndGoesOn(Runner runner) {
        runner.run(() -> {
            CancelScope limit = CancelScope.create();
            Coroutine<Void, String> coroutine = Coroutine.of((caller, first) -> {
                shield(() -> {
                    limit.cancel();
                    sleep(ofMillis(5));
                });
                caller.yield("delivered");
                Thread.sleep(1);
                sleep(ofMillis(1));
                return "went on";
            });
            assertThat(limit.run("lost", () -> coroutine.resume(null))).isEqualTo("delivered");
            assertThat(limit.isCancelled()).isTrue();
            assertThat(moveOnAfter(ZERO, "untouched", () -> coroutine.resume(null)))
                    .isEqualTo("untouched");
            assertThat(coroutine.resume(null)).isEqualTo("went on");
        });
    }

    @OnBothRuntimes
    void noItemIsLostToRandomCancellation(Runner runner) {
        Random random = new Random(7);
        runner.run(() -> {
            Channel<Integer> source = Channel.rendezvous();
            spin(() -> {
                for (int i = 0; ; i++) {
                    source.send(i);
                }
            });
            Generator<Integer> items = null;
            for (int expected = 0; expected < 3_000; ) {
                items = items != null
                        ? items
                        : Generator.of(out -> {
                            while (true) {
                                out.emit(source.receive());
                            }
                        });
                CancelScope limit = CancelScope.create();
                int delay = random.nextInt(4);
                spin(() -> {
                    IntStream.range(0, delay).forEach(i -> snooze());
                    limit.cancel();
                });
                Generator<Integer> current = items;
                try {
                    int item = limit.run(-1, current::next);
                    if (item >= 0) {
                        assertThat(item).isEqualTo(expected++);
                    }
                } catch (IllegalStateException unwoundEarlier) {
                    assertThat(unwoundEarlier).hasMessageContaining("unwound this generator");
                    items = null;
                }
            }
            items.close();
        });
    }

    @OnBothRuntimes
    void aTimeoutOpenAcrossAYieldStaysWithTheBody(Runner runner) {
        runner.run(() -> {
            CancelScope limit = CancelScope.create();
            Generator<String> generator = Generator.of(out -> {
                limit.run(() -> {
                    limit.reset(ofDays(1));
                    while (true) {
                        out.emit("inside");
                    }
                });
                Thread.sleep(1);
                out.emit("after");
            });
            assertThat(generator.next()).isEqualTo("inside");
            limit.reset(ofMillis(1));
            until(limit::isCancelled);
            sleep(ofMillis(1));
            assertThat(generator.stream()).containsExactly("after");
        });
    }

    @OnBothRuntimes
    void aChildThatFailsWhileTheBodyIsSuspendedIsFeltOnlyAtTheNextResume(Runner runner) {
        runner.run(() -> {
            Channel<String> go = Channel.rendezvous();
            Generator<Fiber<?>> generator = Generator.of(out -> {
                out.emit(spin(() -> Integer.parseInt(go.receive())));
                sleepForever();
            });
            Fiber<?> child = generator.next();
            go.send("not a number");
            until(() -> !child.isAlive());
            sleep(ofMillis(1));
            assertThatThrownBy(generator::next).isInstanceOf(NumberFormatException.class);
            assertThatThrownBy(generator::hasNext).hasCauseInstanceOf(NumberFormatException.class);
        });
    }

    @Test
    void onAPlainThreadTheBodyCanOpenScopesSpinAndHandleAChildsFailure() {
        for (int i = 0; i < 200; i++) {
            Coroutine<Void, Fiber<Void>> coroutine = once(() -> {
                assertThat(scope(() -> spin(() -> 1).await())).isEqualTo(1);
                assertThatThrownBy(() -> spin(() -> Integer.parseInt("x")).await())
                        .isInstanceOf(NumberFormatException.class);
                return spin(() -> sleepForever());
            });
            assertThat(coroutine.resume(null).isAlive()).isFalse();
        }
    }

    @Test
    void aCoroutineFollowsItsResumerBetweenThreadsAndLoopsAndOutlivesThem() {
        try (Generator<Boolean> atHome = Generator.of(out -> {
            while (true) {
                out.emit(Loop.current().map(loop -> loop.scheduler.isCurrent()).orElse(false));
            }
        })) {
            try (Loop one = Loop.start();
                    Loop other = Loop.start()) {
                for (int i = 0; i < 300; i++) {
                    assertThat(atHome.next()).isFalse();
                    assertThat(one.spin(atHome::next).await()).isTrue();
                    assertThat(other.spin(atHome::next).await()).isTrue();
                }
            }
            assertThat(atHome.next()).isFalse();
            assertThat(run(atHome::next)).isTrue();
        }
    }

    @Test
    void aLoopEndsTheChildrenOfACoroutineThatOutlivesIt() {
        try (Generator<Fiber<?>> generator = Generator.of(out -> out.emit(spin(() -> until(() -> false))))) {
            assertThat(run(generator::next).isAlive()).isFalse();
            assertThat(generator.hasNext()).isFalse();
        }
    }

    @OnBothRuntimes
    void closeUnwindsThroughShieldsEvenWhenCancelledAndThrowsCleanUpErrors(Runner runner) {
        runner.run(() -> {
            Generator<Integer> generator = Generator.of(out -> {
                try (AutoCloseable resource = () -> {
                    throw new IllegalStateException("close failed");
                }) {
                    shield(() -> out.emit(1));
                    trace.add("went on");
                }
            });
            generator.next();
            assertThatThrownBy(() -> moveOnAfter(ZERO, generator::close)).hasMessage("close failed");
            generator.close();
            assertThat(trace).isEmpty();
        });
    }

    @OnBothRuntimes
    void anInnerCoroutineCanYieldForAnOuterButASpunFiberCannot(Runner runner) {
        runner.run(() -> {
            Generator<String> outer = Generator.of(out -> {
                out.emit(
                        spin(() -> catchThrowable(() -> out.emit("no"))).await().getMessage());
                Generator.<String>of(inner -> {
                            try {
                                out.emit("direct");
                                inner.emit("relayed");
                                out.emit("last");
                            } finally {
                                trace.add("inner unwound");
                            }
                        })
                        .forEachRemaining(out::emit);
            });
            assertThat(outer.next()).contains("outside the coroutine's body");
            assertThat(List.of(outer.next(), outer.next(), outer.next())).containsExactly("direct", "relayed", "last");
            outer.close();
            assertThat(trace).containsExactly("inner unwound");
        });
    }
}
