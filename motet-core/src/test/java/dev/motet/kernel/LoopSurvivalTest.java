package dev.motet.kernel;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofDays;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Loop;
import dev.motet.internal.Guard;
import dev.motet.testing.Jvm;
import dev.motet.testing.Logs;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A loop outlives what its fibers do; and if it cannot, nobody is left waiting for it. */
class LoopSurvivalTest {
    @ParameterizedTest
    @CsvSource({
        "leak, LOOP, went on",
        "leak, PARALLEL, went on",
        "start, LOOP, went on",
        "timer, LOOP, went on",
        "tree, LOOP, run failed",
        "tree, PARALLEL, run failed"
    })
    void aFullHeapFailsFibersAndHangsNothing(String program, Runner runner, String outcome) throws Exception {
        Jvm.Result result = Jvm.run(FullHeap.class, Jvm.OPENS, "-Xmx24m", "-Dprogram=" + program, "-Drunner=" + runner);
        assertThat(result.output().lines()).last().as(result.output()).isEqualTo(outcome);
    }

    /** Which allocation fails first is a matter of luck, and so is which of these ends the program comes to. */
    @ParameterizedTest
    @CsvSource({"supervised", "ordinary"})
    void aShortageThatAnotherThreadCausesHangsNothing(String program) throws Exception {
        Jvm.Result result = Jvm.run(FullHeap.class, Jvm.OPENS, "-Xmx24m", "-Dprogram=" + program, "-Drunner=LOOP");
        assertThat(result.output().lines())
                .as(result.output())
                .containsAnyOf("went on", "run failed", "the JVM was damaged");
    }

    /** Has the carrier of the caller's loop throw {@code error}, which no fiber can make it do. */
    private static void breakCarrier(Error error) {
        Scheduler loop = Strand.current().scheduler;
        loop.arm(
                new Timer() {
                    @Override
                    public void expire() {
                        throw error;
                    }
                },
                loop.now());
    }

    @Test
    void ifTheCarrierDiesRunFailsAndSoDoesEveryFiberOfTheLoop() throws InterruptedException {
        InternalError fatal = new InternalError("broken");
        List<Fiber<?>> fibers = new CopyOnWriteArrayList<>();
        try (Logs logs = new Logs();
                Loop elsewhere = Loop.start()) {
            assertThatThrownBy(() -> run(() -> {
                        fibers.add(untilWaiting(spin(() -> sleepForever())));
                        fibers.add(untilWaiting(elsewhere.spin(() -> sleepForever())));
                        breakCarrier(fatal);
                        sleepForever();
                    }))
                    .isSameAs(fatal);
            assertThatThrownBy(fibers.getFirst()::await).isSameAs(fatal);
            assertThat(fibers.getLast().await()).isNull();
            assertThat(logs.await("cannot go on").getThrown()).isSameAs(fatal);
        }
    }

    @Test
    void aGuestOfALoopThatDiesFailsToItsParentAndTheLoopTakesNoMore() throws InterruptedException {
        InternalError fatal = new InternalError("broken");
        try (Logs logs = new Logs();
                Loop doomed = Loop.start()) {
            run(() -> {
                Fiber<?> guest = doomed.spin(() -> {
                    breakCarrier(fatal);
                    sleepForever();
                });
                assertThatThrownBy(guest::await).isSameAs(fatal);
                assertThatThrownBy(() -> doomed.spin(() -> {})).hasMessageContaining("takes no more work");
            });
            logs.await("cannot go on");
        }
    }

    @Test
    void aCarrierThatRunsOutOfMemoryInATimerGoesOnAndFiresItAgain() {
        run(() -> {
            Scheduler loop = Strand.current().scheduler;
            Wait<Integer> fired = new Wait<>("the timer");
            Timer failingTwice = new Timer() {
                private int tries;

                @Override
                public void expire() {
                    if (++tries < 3) {
                        throw new OutOfMemoryError();
                    }
                    fired.wake(tries);
                }
            };
            loop.arm(failingTwice, loop.now());
            assertThat(fired.await()).isEqualTo(3);
            assertThat(spin(() -> 42).await()).isEqualTo(42);
        });
    }

    @OnBothRuntimes
    void aStackOverflowInsideScopesFailsOnlyItsFiber(Runner runner) {
        runner.run(() -> {
            for (int padding = 0; padding < 24; padding++) {
                int frames = padding;
                Fiber<?> endless = spin(() -> pad(frames));
                assertThatThrownBy(endless::await).isInstanceOf(StackOverflowError.class);
            }
        });
    }

    /** Moves the point in the kernel at which the stack runs out. */
    private static void pad(int frames) {
        if (frames > 0) {
            pad(frames - 1);
        } else {
            descend();
        }
    }

    private static void descend() {
        scope(() -> moveOnAfter(ofDays(1), () -> shield(() -> descend())));
    }

    /** As a holder is from JDK 26, if it must wait for another thread to initialise a class. */
    @Test
    void aGuardWhoseHolderWasUnmountedIsNotSpunOnForEver() {
        Guard guard = new Guard();
        List<String> log = new ArrayList<>();
        try (Logs stallWarning = new Logs()) {
            run(() -> scope(() -> {
                guard.lock();
                spin(() -> {
                    guard.lock();
                    log.add("contender");
                    guard.unlock();
                });
                snooze();
                log.add("holder");
                guard.unlock();
            }));
        }
        assertThat(log).containsExactly("holder", "contender");
    }
}
