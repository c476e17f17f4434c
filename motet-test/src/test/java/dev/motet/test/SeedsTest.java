package dev.motet.test;

import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertNotEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.motet.effect.Generator;
import dev.motet.effect.standard.Randomness;
import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.ThreadPool;
import dev.motet.http.Server;
import dev.motet.io.Tcp;
import dev.motet.sync.Channel;
import dev.motet.test.SimulationFailure.Kind;
import dev.motet.testing.Jvm;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;

class SeedsTest {
    /** Prints the events of a run that uses fibers, timers, a pool, TLS, and the HTTP server and client. */
    static final class Traced {
        static List<String> trace(long seed) throws Exception {
            return Simulation.withSeed(seed).trace(() -> {
                try (Server server = Server.builder().listen("localhost", 80).start(request -> {
                    ThreadPool.shared()
                            .run(() -> sleep(ofMillis(Randomness.random().nextInt(1, 20))));
                    request.respond(request.path());
                })) {
                    mapParallel(List.of("/a", "/b", "/c", "/d"), 3, path -> Http.get("localhost", server.port(), path));
                }
                HttpUnderSimulationTest.allProtocols();
            });
        }

        public static void main(String[] args) throws Exception {
            trace(7).forEach(System.out::println);
        }
    }

    @Test
    void aSeedGivesTheSameEventsInAnotherJvm() throws Exception {
        List<String> here = Traced.trace(7);
        assertThat(here).hasSizeGreaterThan(50).isEqualTo(Traced.trace(7)).isNotEqualTo(Traced.trace(8));
        Jvm.Result there = Jvm.run(
                Traced.class,
                Jvm.OPENS,
                "-XX:ActiveProcessorCount=7",
                "-Duser.language=de",
                "-XX:+UnlockExperimentalVMOptions",
                "-XX:hashCode=3");
        assertEquals(
                here,
                there.output().lines().filter(line -> line.contains(" s  ")).toList());
    }

    @Test
    void watchingARunDoesNotChangeIt() {
        List<String> orders = new ArrayList<>();
        Action<RuntimeException> race = () -> {
            StringBuilder order = new StringBuilder();
            scope(() -> List.of("a", "b", "c")
                    .forEach(name -> spin(() -> {
                        try (Generator<String> names = Generator.of(out -> {
                            for (int i = 0; i < 3; i++) {
                                snooze();
                                out.emit(name);
                            }
                        })) {
                            names.forEachRemaining(order::append);
                        }
                    })));
            orders.add(order.toString());
        };
        Simulation.withSeed(1).explore(30, race);
        for (int seed = 1; seed <= 30; seed++) {
            Simulation.withSeed(seed).trace(race);
            assertEquals(orders.get(seed - 1), orders.getLast());
        }
    }

    @Test
    void seedsReachEveryOrderOfThreeFibers() {
        Set<String> orders = new TreeSet<>();
        Simulation.withSeed(1).explore(200, () -> {
            StringBuilder order = new StringBuilder();
            scope(() -> List.of("a", "b", "c").forEach(name -> spin(() -> order.append(name))));
            orders.add(order.toString());
        });
        assertEquals(Set.of("abc", "acb", "bac", "bca", "cab", "cba"), orders);
    }

    @Test
    void fibersSwitchOnlyWhereTheyWait() {
        Simulation.withSeed(1).explore(200, () -> {
            int[] count = {0};
            scope(() -> {
                for (int i = 0; i < 5; i++) {
                    spin(() -> {
                        snooze();
                        int seen = count[0];
                        spin(() -> {});
                        count[0] = seen + 1;
                    });
                }
            });
            assertEquals(5, count[0]);
        });
    }

    private static void failsInOneOrder() {
        List<String> order = new ArrayList<>();
        scope(() -> List.of("a", "b", "c", "d").forEach(name -> spin(name, () -> order.add(name))));
        assertNotEquals(List.of("d", "c", "b", "a"), order);
    }

    @Test
    void exploringReportsTheFirstSeedThatFails() {
        SimulationFailure failure = assertThrows(
                SimulationFailure.class, () -> Simulation.withSeed(1).explore(1000, SeedsTest::failsInOneOrder));
        assertThat(failure.getMessage())
                .contains("-Dmotet.seed=" + failure.seed())
                .containsSubsequence("d ends", "c ends", "b ends", "a ends");
        assertThat(failure.getCause()).isInstanceOf(AssertionError.class);
        Simulation.withSeed(1).explore((int) failure.seed() - 1, SeedsTest::failsInOneOrder);
        assertThrows(
                AssertionError.class, () -> Simulation.withSeed(failure.seed()).run(SeedsTest::failsInOneOrder));
    }

    @Test
    void thePropertyPicksOneSeed() {
        Block<Long, RuntimeException> draw = () -> Randomness.random().nextLong();
        List<Long> drawn = new ArrayList<>();
        try {
            System.setProperty("motet.seed", "77");
            Simulation.withSeed(1).explore(10, () -> drawn.add(draw.run()));
            System.setProperty("motet.seed", "many");
            assertThrows(
                    IllegalArgumentException.class, () -> Simulation.withSeed(1).explore(10, () -> {}));
        } finally {
            System.clearProperty("motet.seed");
        }
        assertEquals(List.of(Simulation.withSeed(77).run(draw)), drawn);
    }

    @Test
    void aDeadlockShowsTheTreeAndThenUnwindsIt() {
        List<String> unwound = new ArrayList<>();
        SimulationFailure failure = Failing.run(
                Kind.DEADLOCK,
                () -> scope(() -> {
                    spin("reader", () -> {
                        spin(() -> Channel.<String>rendezvous().send("lost"));
                        spin("latch", () -> new CountDownLatch(1).await());
                        try {
                            Channel.rendezvous().receive();
                        } finally {
                            unwound.add("reader");
                        }
                    });
                }));
        assertThat(failure.getMessage())
                .containsSubsequence(
                        "\nmain waits for its children to end",
                        "\n  reader waits for an item from a channel",
                        "Channel.receive",
                        "SeedsTest.java:",
                        "\n    fiber-2 waits for room in a channel",
                        "\n    latch waits in ordinary Java code",
                        "CountDownLatch.await");
        assertEquals(List.of("reader"), unwound);
    }

    @Test
    void anOpenSocketDoesNotHideADeadlock() {
        SimulationFailure failure =
                Failing.run(Kind.DEADLOCK, () -> Tcp.listen("localhost", 1).accept());
        assertThat(failure.getMessage()).contains("main waits for a connection to accept");
    }

    @Test
    void anEndlessRunHitsTheStepLimitEvenInAShield() {
        SimulationFailure failure = assertThrows(
                SimulationFailure.class,
                () -> Simulation.withSeed(1)
                        .stepLimit(500)
                        .run(() -> shield(() -> {
                            while (true) {
                                sleep(ofSeconds(1));
                            }
                        })));
        assertEquals(Kind.STEP_LIMIT, failure.kind());
        assertThat(failure.getMessage()).contains("500 steps", "SeedsTest.java:");
    }
}
