package dev.motet.fiber;

import static dev.motet.fiber.Bodies.idle;
import static dev.motet.fiber.Bodies.throwing;
import static dev.motet.fiber.Fibers.cancelAfter;
import static dev.motet.fiber.Fibers.checkpoint;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.onCancel;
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
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class CancelScopeTest {
    private final List<Object> log = new CopyOnWriteArrayList<>();
    private final TestClock clock = new TestClock();

    @OnBothRuntimes
    void itCanBeCancelledByHandBeforeOrDuringItsBlock(Runner runner) {
        runner.run(() -> {
            CancelScope early = CancelScope.create();
            early.cancel();
            assertThat(early.run("fallback", idle())).isEqualTo("fallback");
            CancelScope during = CancelScope.create();
            Fiber<String> fiber = untilWaiting(spin(() -> during.run("fallback", idle())));
            assertThat(during.isCancelled()).isFalse();
            during.cancel();
            assertThat(fiber.await()).isEqualTo("fallback");
        });
    }

    @OnBothRuntimes
    void cancellingAfterTheBlockReachesNothingAndASecondBlockIsRefused(Runner runner) throws Exception {
        runner.run(() -> {
            CancelScope scope = CancelScope.create();
            assertThat(scope.run(() -> snooze())).isTrue();
            scope.cancel();
            Thread.sleep(1);
            snooze();
            assertThatIllegalStateException()
                    .isThrownBy(() -> scope.run(() -> {}))
                    .withMessageContaining("Make a new one");
        });
    }

    @Test
    void resetStartsTheFullLimitAgainAndLeavesNoStrayTimer() {
        clock.run(() -> {
            CancelScope scope = CancelScope.after(ofMillis(100));
            scope.reset();
            scope.run(() -> {
                scope.reset();
                for (int i = 0; i < 3; i++) {
                    sleep(ofMillis(50));
                    scope.reset();
                }
                sleepForever();
            });
            assertThat(clock.millis()).isEqualTo(250);
            CancelScope finished = CancelScope.after(ofMillis(1));
            finished.run(() -> finished.reset());
            finished.reset();
            sleep(ofSeconds(1));
            assertThat(finished.isCancelled()).isFalse();
        });
    }

    @Test
    void theDeadlineMovesBothWaysAndTheTimeLeftFollows() {
        clock.run(() -> {
            CancelScope scope = CancelScope.create();
            assertThat(scope.remaining()).isEmpty();
            scope.run(() -> {
                scope.reset(ofMillis(10));
                scope.reset(ofMillis(500));
                sleep(ofMillis(100));
                assertThat(scope.remaining()).contains(ofMillis(400));
                scope.reset(ofMillis(20));
                sleepForever();
            });
            assertThat(clock.millis()).isEqualTo(120);
            assertThat(scope.remaining()).contains(ZERO);
        });
    }

    @Test
    void aZeroLimitHasExpiredAlready() {
        clock.run(() -> {
            assertThat(moveOnAfter(ZERO, () -> checkpoint())).isFalse();
            assertThatThrownBy(() -> cancelAfter(ZERO, () -> checkpoint())).isInstanceOf(TimedOutException.class);
        });
    }

    @OnBothRuntimes
    void runOrThrowTellsADeadlineFromAHand(Runner runner) {
        runner.run(() -> {
            assertThatThrownBy(() -> CancelScope.after(ofMillis(1)).runOrThrow(idle()))
                    .isInstanceOf(TimedOutException.class)
                    .hasMessageContaining("PT0.001S");
            CancelScope scope = CancelScope.after(ofDays(1));
            scope.cancel();
            assertThatThrownBy(() -> scope.runOrThrow(idle())).isInstanceOf(CancellationException.class);
        });
    }

    @OnBothRuntimes
    void aScopeNeverAbsorbsAStopFromOutside(Runner runner) {
        runner.run(() -> {
            Fiber<String> fiber =
                    untilWaiting(spin(() -> CancelScope.after(ofDays(1)).run("absorbed", idle())));
            fiber.stop("stopped");
            assertThat(fiber.await()).isEqualTo("stopped");
        });
    }

    @OnBothRuntimes
    void aTimeoutInUnshieldedCleanUpStillReachesAnOrdinaryCall(Runner runner) throws Exception {
        runner.run(() -> {
            for (Action<?> wait : List.<Action<?>>of(Fibers::sleepForever, () -> Thread.sleep(ofDays(1)))) {
                assertThat(moveOnAfter(ofMillis(1), () -> {
                            try {
                                wait.run();
                            } finally {
                                moveOnAfter(ofMillis(1), () -> Thread.sleep(ofDays(1)));
                            }
                        }))
                        .isFalse();
                assertThat(Thread.interrupted()).isFalse();
            }
        });
    }

    /** Stands for a database: a query blocks in a socket read until it is answered, or called off with a zero. */
    private static final class Database implements AutoCloseable {
        final ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        final Socket client = new Socket(listener.getInetAddress(), listener.getLocalPort());
        final Socket server = listener.accept();

        Database() throws IOException {}

        int query() throws IOException {
            int answer = client.getInputStream().read();
            if (answer == 0) {
                throw new IOException("statement cancelled");
            }
            return answer;
        }

        void answer(int answer) throws IOException {
            server.getOutputStream().write(answer);
        }

        @Override
        public void close() throws IOException {
            try (listener;
                    client;
                    server) {}
        }
    }

    @OnBothRuntimes
    void onCancelCallsAnOrdinaryCallOffAndLeavesItsSocketOpen(Runner runner) throws Exception {
        try (Database database = new Database()) {
            runner.run(() -> {
                CancelScope scope = CancelScope.create();
                Fiber<Integer> fiber = spin(() -> {
                    int answer = scope.run(-1, () -> {
                        try {
                            return onCancel(() -> database.answer(0), () -> database.query());
                        } finally {
                            log.add(Thread.currentThread().isInterrupted());
                        }
                    });
                    database.answer(7);
                    return answer * database.query();
                });
                untilWaiting(fiber);
                scope.reset(ofMillis(1));
                assertThat(fiber.await()).isEqualTo(-7);
            });
        }
        assertThat(log).containsExactly(false);
    }

    @Test
    void onCancelWorksOnAPlainThreadAndAFinishedBlockKeepsItsValue() throws Exception {
        try (Database database = new Database()) {
            CancelScope scope = CancelScope.create();
            int answer = scope.run(
                    -1,
                    () -> onCancel(() -> database.answer(5), () -> {
                        scope.reset(ofMillis(1));
                        return database.query();
                    }));
            assertThat(answer).isEqualTo(5);
            assertThat(Thread.interrupted()).isFalse();
        }
    }

    @OnBothRuntimes
    void theActionRunsOnceElsewhereAndEndsBeforeTheCallDoes(Runner runner) {
        runner.run(() -> {
            CancelScope scope = CancelScope.create();
            Thread caller = Thread.currentThread();
            Action<Exception> action = () -> {
                Thread.sleep(5);
                log.add(Thread.currentThread() == caller ? "here" : "elsewhere");
            };
            log.add(scope.run(() -> onCancel(action, () -> {
                scope.cancel();
                scope.cancel();
                sleepForever();
            })));
        });
        assertThat(log).containsExactly("elsewhere", false);
    }

    @OnBothRuntimes
    void theActionIsNotRunBeforeAfterOrForATimeoutInsideTheBlock(Runner runner) throws Exception {
        Action<RuntimeException> action = () -> log.add("action");
        runner.run(() -> {
            assertThat(moveOnAfter(ZERO, () -> onCancel(action, () -> log.add("block"))))
                    .isEmpty();
            assertThat(onCancel(action, () -> moveOnAfter(ofMillis(1), () -> Thread.sleep(ofDays(1)))))
                    .isFalse();
            assertThatThrownBy(() -> onCancel(action, throwing(new IOException())))
                    .isInstanceOf(IOException.class);
            CancelScope scope = CancelScope.create();
            assertThat(scope.run(() -> {
                        onCancel(action, () -> {});
                        scope.cancel();
                        Thread.sleep(ofDays(1));
                    }))
                    .isFalse();
        });
        assertThat(log).isEmpty();
    }

    @OnBothRuntimes
    void aShieldInsideTheBlockPutsTheActionOff(Runner runner) throws Exception {
        CountDownLatch acted = new CountDownLatch(1);
        runner.run(() -> {
            CancelScope scope = CancelScope.create();
            scope.run(() -> onCancel(acted::countDown, () -> {
                shield(() -> {
                    scope.cancel();
                    log.add(acted.await(5, TimeUnit.MILLISECONDS));
                });
                acted.await();
                log.add("acted");
            }));
        });
        assertThat(log).containsExactly(false, "acted");
    }

    @OnBothRuntimes
    void theActionsFailureIsThrownOrElseLogged(Runner runner) throws Exception {
        IllegalStateException error = new IllegalStateException();
        try (Logs logs = new Logs()) {
            runner.run(() -> {
                CancelScope unwound = CancelScope.create();
                assertThatThrownBy(() -> unwound.run(() -> onCancel(throwing(error), () -> {
                            unwound.cancel();
                            sleepForever();
                        })))
                        .isSameAs(error);
                CancelScope finished = CancelScope.create();
                assertThat(finished.run(() -> onCancel(throwing(error), () -> finished.cancel())))
                        .isTrue();
            });
            assertThat(logs.await("onCancel").getThrown()).isSameAs(error);
        }
    }

    @OnBothRuntimes
    void aCancellationThatRacesOnCancelIsNeverLostAndNeverAnInterruptInside(Runner runner) throws Exception {
        Random random = new Random(7);
        runner.run(() -> {
            for (int round = 0; round < 500; round++) {
                CountDownLatch acted = new CountDownLatch(1);
                moveOnAfter(
                        ofNanos(random.nextInt(50_000)),
                        () -> onCancel(acted::countDown, () -> {
                            log.add(catchThrowable(acted::await) == null);
                        }));
            }
        });
        assertThat(log).isNotEmpty().containsOnly(true);
    }
}
