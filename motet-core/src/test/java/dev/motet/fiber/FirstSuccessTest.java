package dev.motet.fiber;

import static dev.motet.effect.Effects.escapable;
import static dev.motet.fiber.Fibers.firstSuccess;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.sync.Channel;
import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;

class FirstSuccessTest {
    private final List<String> log = new CopyOnWriteArrayList<>();

    private static <T> Block<T, Exception> failsWith(Exception error) {
        return () -> {
            throw error;
        };
    }

    private Block<String, RuntimeException> loser(CountDownLatch began) {
        return () -> {
            try {
                began.countDown();
                sleepForever();
                return "never";
            } finally {
                log.add("unwound");
            }
        };
    }

    @OnBothRuntimes
    void theFirstValueWinsOverEarlierFailuresAndTheRestAreEndedFirst(Runner runner) {
        runner.run(() -> {
            CountDownLatch began = new CountDownLatch(1);
            Channel<Fiber<?>> failing = Channel.buffered(1);
            String value = firstSuccess(
                    () -> {
                        failing.send(Fiber.current().orElseThrow());
                        throw new IOException("down");
                    },
                    loser(began),
                    () -> {
                        began.await();
                        var _ = catchThrowable(failing.receive()::await);
                        return "mirror";
                    });
            assertThat(value).isEqualTo("mirror");
            assertThat(log).containsExactly("unwound");
            assertThat(Fiber.current().orElseThrow().children()).isEmpty();
        });
    }

    @OnBothRuntimes
    void nullIsAValueAndActionsNeedNone(Runner runner) {
        runner.run(() -> {
            assertThat(Fibers.<Object>firstSuccess(failsWith(new IOException()), () -> null))
                    .isNull();
            firstSuccess(() -> sleepForever(), () -> snooze());
        });
    }

    @Test
    void ifAllFailTheFirstToDoSoIsThrownWithTheRest() {
        IOException first = new IOException("first");
        RuntimeException second = new IllegalStateException("second");
        AssertionError third = new AssertionError("third");
        new TestClock().run(() -> {
            Throwable thrown = catchThrowable(() -> Fibers.<String>firstSuccess(
                    () -> {
                        sleep(ofMillis(2));
                        throw third;
                    },
                    () -> {
                        sleep(ofMillis(1));
                        throw second;
                    },
                    failsWith(first)));
            assertThat(thrown).isInstanceOf(FiberFailedException.class).hasCause(first);
            assertThat(thrown.getSuppressed()).containsExactly(second, third);
        });
    }

    @OnBothRuntimes
    void aBlockThatIsStoppedHasNotSucceeded(Runner runner) {
        Block<String, RuntimeException> stopped = () -> {
            Fiber.current().orElseThrow().terminate();
            sleepForever();
            return "never";
        };
        runner.run(() -> {
            assertThatThrownBy(() -> firstSuccess(List.of(stopped))).isInstanceOf(CancellationException.class);
            assertThatThrownBy(() -> firstSuccess(stopped, failsWith(new IllegalStateException("real"))))
                    .hasMessage("real");
        });
    }

    @OnBothRuntimes
    void aTimeoutOrAnEscapeEndsThemAll(Runner runner) {
        runner.run(() -> {
            CountDownLatch began = new CountDownLatch(1);
            assertThat(moveOnAfter(
                            ofMillis(5),
                            "late",
                            () -> firstSuccess(failsWith(new IOException()), () -> {
                                sleepForever();
                                return "never";
                            })))
                    .isEqualTo("late");
            String escaped = escapable(exit -> firstSuccess(loser(began), () -> exit.<String>with("out")));
            assertThat(escaped).isEqualTo("out");
            assertThat(log).containsExactly("unwound");
        });
    }

    @Test
    void aLoserThatFailsBeforeItIsCancelledIsNoCauseForAWarning() {
        try (Logs logs = new Logs()) {
            assertThat(Fibers.<Integer, RuntimeException>run(
                            () -> Fibers.<Integer>firstSuccess(() -> 1, () -> Integer.parseInt("none"))))
                    .isEqualTo(1);
            assertThat(logs.messages()).noneMatch(message -> message.contains("as it was being cancelled"));
        }
    }

    @OnBothRuntimes
    void aLoserThatFailsAsItUnwindsIsLoggedAndTheValueStands(Runner runner) throws InterruptedException {
        RuntimeException ofCleanUp = new IllegalStateException();
        try (Logs logs = new Logs()) {
            runner.run(() -> assertThat(Fibers.<String>firstSuccess(() -> "value", () -> {
                        var _ = catchThrowable(() -> sleepForever());
                        throw ofCleanUp;
                    }))
                    .isEqualTo("value"));
            assertThat(logs.await("as it was being cancelled").getThrown()).isSameAs(ofCleanUp);
        }
    }

    @OnBothRuntimes
    void anyMixGivesAValueIfThereIsOneAndElseEveryError(Runner runner) {
        try (Logs racingFailures = new Logs()) {
            runner.run(() -> {
                for (int seed = 0; seed < 300; seed++) {
                    Random random = new Random(seed);
                    List<Block<Integer, Exception>> blocks = new ArrayList<>();
                    List<Integer> values = new ArrayList<>();
                    for (int i = random.nextInt(1, 6); i > 0; i--) {
                        int value = random.nextInt(4) == 0 ? i : 0;
                        int turns = random.nextInt(3);
                        values.add(value);
                        blocks.add(() -> {
                            for (int turn = 0; turn < turns; turn++) {
                                snooze();
                            }
                            return value > 0
                                    ? value
                                    : FirstSuccessTest.<Integer>failsWith(new IllegalStateException())
                                            .run();
                        });
                    }
                    if (values.stream().anyMatch(value -> value > 0)) {
                        assertThat(firstSuccess(blocks))
                                .as("seed " + seed)
                                .isPositive()
                                .isIn(values);
                    } else {
                        assertThat(catchThrowable(() -> firstSuccess(blocks)).getSuppressed())
                                .as("seed " + seed)
                                .hasSize(blocks.size() - 1);
                    }
                }
            });
        }
    }

    @Test
    void misuseIsRefused() {
        assertThatThrownBy(() -> firstSuccess(() -> 1)).hasMessageContaining("firstSuccess was called outside a fiber");
        run(() -> assertThatThrownBy(() -> firstSuccess(List.of())).isInstanceOf(IllegalArgumentException.class));
    }
}
