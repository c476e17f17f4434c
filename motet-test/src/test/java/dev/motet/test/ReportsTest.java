package dev.motet.test;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.fail;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.io.Connection;
import dev.motet.io.Tcp;
import dev.motet.sync.Mutex;
import dev.motet.test.SimulationFailure.Kind;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class ReportsTest {
    private static final String HERE = "\\(ReportsTest.java:\\d+\\)";

    private static String report(Action<?> action) {
        return assertThrows(
                        SimulationFailure.class, () -> Simulation.withSeed(1).explore(10, action))
                .getMessage();
    }

    @Test
    void theEventsStopAtTheThrowAndNotAfterTheCleanUp() {
        for (boolean inChild : new boolean[] {false, true}) {
            String report = report(() -> {
                for (int i = 0; i < 100; i++) {
                    spin(() -> sleepForever());
                }
                sleep(ofSeconds(1));
                if (!inChild) {
                    throw new IOException("broken");
                }
                spin("child", () -> {
                    throw new IOException("broken");
                });
                sleepForever();
            });
            assertThat(report.lines().toList().getLast())
                    .matches(" +1.000000 s  " + (inChild ? "child" : "main") + " throws java.io.IOException " + HERE);
        }
    }

    @Test
    void theLastEventsOfALongRunHaveTheirPlaces() {
        String report = report(() -> {
            for (int i = 0; i < 5000; i++) {
                sleep(ofSeconds(1));
            }
            fail();
        });
        assertThat(report)
                .containsPattern("4999.000000 s  main waits for a sleep to end " + HERE)
                .containsPattern("5000.000000 s  main throws \\S+ " + HERE);
    }

    @Test
    void aDeadlockSaysWhoHoldsEachLock() {
        String report = report(() -> {
            Mutex left = Mutex.create();
            Mutex right = Mutex.create();
            scope(() -> {
                spin("one", () -> lockBoth(left, right));
                spin("other", () -> lockBoth(right, left));
            });
        });
        assertThat(report)
                .contains("one wants a Mutex that is held by other", "other wants a Mutex that is held by one");
    }

    private static void lockBoth(Mutex first, Mutex second) {
        first.lock();
        sleep(ofSeconds(1));
        second.lock();
    }

    @Test
    void fibersAreShownWithTheirHosts() {
        String report = report(() -> {
            SimulatedNetwork.current()
                    .start("db", () -> Tcp.listen("0.0.0.0", 1).accept().readLine());
            Connection connection = Tcp.connect("db", 1);
            spin(() -> sleepForever());
            connection.readLine();
        });
        assertThat(report)
                .containsSubsequence(
                        "On the host main:\nmain waits for bytes",
                        "On the host db:\nmain waits for bytes",
                        "db/main waits for bytes")
                .doesNotContain("ends");
    }

    @Test
    void aFailureThatDoesNotRepeatIsSaidNotTo() {
        AtomicInteger runs = new AtomicInteger();
        assertThat(report(() -> assertThat(runs.incrementAndGet()).isNotEqualTo(3)))
                .contains("Seed 3 failed", "A second run of this seed went differently")
                .doesNotContain("-Dmotet.seed");
    }

    @Test
    void runsThatDifferAreShownWhereTheyPart() {
        AtomicInteger runs = new AtomicInteger();
        SimulationFailure failure = assertThrows(
                SimulationFailure.class,
                () -> Simulation.withSeed(5).explore(3, () -> sleep(ofSeconds(runs.incrementAndGet()))));
        assertEquals(Kind.ESCAPE, failure.kind());
        assertThat(failure.getMessage())
                .containsSubsequence(
                        "Seed 5", "two runs of this seed differed", "1.000000 s  main ends", "4.000000 s  main ends");
    }

    @Test
    void aFiberThatNeverWaitsIsLoggedAndItsCallerCanLeave() throws InterruptedException {
        AtomicBoolean released = new AtomicBoolean();
        try (Logs logs = new Logs()) {
            String warning = run(() -> {
                Fiber<?> caller = spin(() -> Simulation.withSeed(9).run(() -> {
                    while (!released.get()) {
                        Thread.onSpinWait();
                    }
                }));
                String message = logs.await("is stuck").getMessage();
                caller.terminate();
                caller.await();
                return message;
            });
            assertThat(warning).contains("Seed 9", "main has run", "ReportsTest.java:");
        } finally {
            released.set(true);
        }
    }
}
