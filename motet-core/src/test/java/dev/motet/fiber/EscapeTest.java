package dev.motet.fiber;

import static dev.motet.effect.Effects.escapable;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.effect.Control;
import dev.motet.effect.Effect;
import dev.motet.effect.Effects;
import dev.motet.effect.Generator;
import dev.motet.sync.Channel;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

class EscapeTest {
    record Fail(int code) implements Effect<Integer> {}

    private final List<String> trace = new CopyOnWriteArrayList<>();
    private final Control<Integer> failing = Effects.<Integer>control().escapeOn(Fail.class, Fail::code);

    @Test
    void passesCatchBlocksAndRunsFinallyBlocksWhichMayWait() {
        int value = escapable(exit -> {
            try {
                return 2 * exit.<Integer>with(42);
            } catch (Exception e) {
                return -1;
            } finally {
                sleep(ofMillis(1));
                trace.add("finally");
            }
        });
        assertThat(value).isEqualTo(42);
        assertThat(trace).containsExactly("finally");
    }

    @Test
    void aHandlerEscapesToItsOwnRunPastInnerOnes() {
        assertThat(failing.run(() -> 100 + Effects.<Integer, RuntimeException>escapable(inner -> perform(new Fail(7)))))
                .isEqualTo(7);
        assertThat(failing.run(() -> 100 + failing.run(() -> 10 + perform(new Fail(7)))))
                .isEqualTo(107);
    }

    @Test
    void theFirstEscapeStandsEvenIfSwallowed() {
        assertThat(failing.run(() -> {
                    assertThat(catchThrowable(() -> perform(new Fail(1)))).isInstanceOf(Error.class);
                    assertThat(catchThrowable(() -> perform(new Fail(2)))).isInstanceOf(Error.class);
                    return 3;
                }))
                .isEqualTo(1);
    }

    private static int escapeThroughAFailingClose() throws Exception {
        try (AutoCloseable resource = () -> {
            throw new IllegalStateException("close failed");
        }) {
            return perform(new Fail(1));
        }
    }

    @OnBothRuntimes
    void anErrorFromCleanUpIsNotDropped(Runner runner) {
        assertThatThrownBy(() -> failing.run(EscapeTest::escapeThroughAFailingClose))
                .hasMessage("close failed");
        assertThatThrownBy(() -> runner.run(() -> failing.run(() -> scope(() -> {
                    spin(EscapeTest::escapeThroughAFailingClose);
                    return 0;
                }))))
                .hasMessage("close failed");
    }

    @OnBothRuntimes
    void anEscapeFromAGrandchildCancelsWhatLiesBetween(Runner runner) {
        runner.run(() -> {
            for (int i = 0; i < 200; i++) {
                int value = failing.run(() -> scope(() -> {
                    spin(() -> {
                        try {
                            sleepForever();
                        } finally {
                            trace.add("sibling");
                        }
                    });
                    return 1
                            + spin(() -> 1
                                            + spin(() -> shield(() -> perform(new Fail(5))))
                                                    .await())
                                    .await();
                }));
                assertThat(value).isEqualTo(5);
            }
            assertThat(trace).hasSize(200);
        });
    }

    @OnBothRuntimes
    void aChildThatEscapesDoesNotFailAnOwnerOutsideTheRun(Runner runner) {
        runner.run(() -> {
            assertThat(failing.run(() -> 1 + spin(() -> perform(new Fail(5))).await()))
                    .isEqualTo(5);
            until(() -> Fiber.current().orElseThrow().children().isEmpty());
        });
    }

    @OnBothRuntimes
    void anEscapeCrossesRunsAndCoroutines(Runner runner) {
        for (int i = 0; i < 300; i++) {
            int value = failing.run(() -> {
                runner.run(() -> {
                    Coroutine.<Void, Integer>of((caller, first) ->
                                    1 + spin(() -> perform(new Fail(5))).await())
                            .resume(null);
                });
                return 0;
            });
            assertThat(value).isEqualTo(5);
        }
        assertThat(failing.run(
                        () -> Generator.<Integer>of(out -> perform(new Fail(6))).next()))
                .isEqualTo(6);
    }

    @OnBothRuntimes
    void escapingToARunThatHasReturnedIsRefused(Runner runner) {
        runner.run(() -> {
            Channel<String> go = Channel.rendezvous();
            List<Fiber<Throwable>> late = new ArrayList<>();
            failing.run(() -> {
                late.add(spin(
                        () -> catchThrowable(() -> perform(new Fail(go.receive().length())))));
                return 0;
            });
            go.send("now");
            assertThat(late.getFirst().await())
                    .isInstanceOf(IllegalStateException.class)
                    .hasMessageContaining("returned");
        });
    }

    @Test
    void escapingFromAnUnrelatedThreadIsRefused() {
        Throwable refused = escapable(exit -> CompletableFuture.supplyAsync(() -> catchThrowable(() -> exit.with(null)))
                .join());
        assertThat(refused).hasMessageContaining("not inside the run");
    }
}
