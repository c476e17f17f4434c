package dev.motet.fiber;

import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.enclose;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.runParallel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

class StructureTest {
    private final List<String> log = new CopyOnWriteArrayList<>();

    private void sleepThenLog(String entry) {
        try {
            sleepForever();
        } finally {
            log.add(entry);
        }
    }

    private static void sleepThenThrow(RuntimeException error) {
        try {
            sleepForever();
        } catch (Cancelled signal) {
            throw error;
        }
    }

    @Test
    void runReturnsTheValueOnBothRuntimes() {
        assertThat(run(() -> spin(() -> 42).await())).isEqualTo(42);
        assertThat(runParallel(() -> spin(() -> 42).await())).isEqualTo(42);
    }

    @OnBothRuntimes
    void checkedExceptionsPassThroughBlocksWithTheirOwnType(Runner runner) {
        IOException thrown = new IOException("disk");
        IOException caught = null;
        try {
            runner.run(() -> scope(() -> shield(() -> cancelAfter(ofDays(1), () -> {
                throw thrown;
            }))));
        } catch (IOException e) {
            caught = e;
        }
        assertThat(caught).isSameAs(thrown);
    }

    @Test
    void fibersOfALoopStartInOrderAndTakeTurns() {
        run(() -> scope(() -> {
            for (String name : List.of("a", "b", "c")) {
                spin(() -> {
                    for (int i = 0; i < 3; i++) {
                        snooze();
                        log.add(name);
                    }
                });
            }
            log.add("spun");
        }));
        assertThat(log).containsExactly("spun", "a", "b", "c", "a", "b", "c", "a", "b", "c");
    }

    @OnBothRuntimes
    void scopeWaitsForItsChildrenAndForThoseSpunInATimeout(Runner runner) {
        runner.run(() -> {
            scope(() -> moveOnAfter(ofMillis(1), () -> {
                spin(() -> {
                    sleep(ofMillis(20));
                    log.add("child");
                });
                sleepForever();
            }));
            log.add("after");
        });
        assertThat(log).containsExactly("child", "after");
    }

    @OnBothRuntimes
    void cleanUpRunsParentFirstThenChildThenGrandchild(Runner runner) {
        runner.run(() -> {
            untilWaiting(spin(() -> {
                spin(() -> sleepThenLog("grandchild"));
                sleepThenLog("child");
            }));
            log.add("parent");
        });
        assertThat(log).containsExactly("parent", "child", "grandchild");
    }

    @OnBothRuntimes
    void encloseTerminatesItsChildrenWhenTheBlockReturns(Runner runner) {
        runner.run(() -> {
            enclose(() -> spin(() -> sleepThenLog("helper")));
            assertThat(log).containsExactly("helper");
        });
    }

    @OnBothRuntimes
    void aChildsFailureComesFromItsScopeAndNotFromTheCallTheParentWasIn(Runner runner) {
        IOException failure = new IOException("child");
        runner.run(() -> assertThatThrownBy(() -> scope(() -> {
                    spin(() -> sleepThenLog("sibling"));
                    spin(() -> {
                        throw failure;
                    });
                    try {
                        sleepForever();
                    } catch (Exception e) {
                        log.add("caught in the wrong place");
                    }
                }))
                .isInstanceOf(FiberFailedException.class)
                .cause()
                .isSameAs(failure));
        assertThat(log).containsExactly("sibling");
    }

    @OnBothRuntimes
    void aFailureThatTheParentAwaitsIsHandledWhicheverComesFirst(Runner runner) {
        runner.run(() -> {
            for (int i = 0; i < 5_000; i++) {
                Fiber<Object> child = spin(() -> {
                    throw new ArithmeticException();
                });
                assertThatThrownBy(child::await).isInstanceOf(ArithmeticException.class);
            }
            sleep(ofMillis(1));
            assertThat(Thread.currentThread().isInterrupted()).isFalse();
        });
    }

    @OnBothRuntimes
    void aFailureThatOnlyAStrangerAwaitsAlsoReachesTheParent(Runner runner) {
        assertThatThrownBy(() -> runner.run(() -> {
                    Fiber<Void> child = spin(() -> sleepForever());
                    untilWaiting(spin(() ->
                            shield(() -> log.add(catchThrowable(child::await).getMessage()))));
                    child.raise(new ArithmeticException("seen twice"));
                    sleepForever();
                }))
                .hasMessage("seen twice");
        assertThat(log).containsExactly("seen twice");
    }

    @OnBothRuntimes
    void errorsDuringShutdownAreAttachedToTheFirst(Runner runner) {
        RuntimeException first = new IllegalStateException("first");
        RuntimeException second = new IllegalStateException("second");
        RuntimeException third = new IllegalStateException("third");
        Throwable thrown = catchThrowable(() -> runner.run(() -> {
            spin(() -> sleepThenThrow(second));
            spin(() -> sleepThenThrow(third));
            throw first;
        }));
        assertThat(thrown).isSameAs(first);
        assertThat(thrown.getSuppressed()).containsExactlyInAnyOrder(second, third);
    }

    @OnBothRuntimes
    void aChildSpunDuringShutdownIsTerminatedToo(Runner runner) {
        runner.run(() -> {
            Fiber<?> main = Fiber.current().orElseThrow();
            spin(() -> {
                try {
                    sleepForever();
                } finally {
                    main.spin(() -> sleepThenLog("late"));
                }
            });
        });
        assertThat(log).containsExactly("late");
    }

    @Test
    void spinOutsideAFiberNamesTheRemedy() {
        assertThatIllegalStateException()
                .isThrownBy(() -> spin(() -> 1))
                .withMessageContainingAll("outside a fiber", "run(");
    }

    @OnBothRuntimes
    void interruptingTheCallerOfRunEndsTheTree(Runner runner) {
        Thread caller = Thread.currentThread();
        assertThatThrownBy(() -> runner.run(() -> {
                    caller.interrupt();
                    sleepThenLog("unwound");
                }))
                .isInstanceOf(CancellationException.class);
        assertThat(Thread.interrupted()).isTrue();
        assertThat(log).containsExactly("unwound");
    }
}
