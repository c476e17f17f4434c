package dev.motet.interop.simulation;

import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.motet.effect.standard.WallClock;
import dev.motet.fiber.Action;
import dev.motet.test.Faults;
import dev.motet.test.Host;
import dev.motet.test.SimulatedNetwork;
import dev.motet.test.Simulation;
import dev.motet.test.SimulationFailure;
import dev.motet.test.SimulationFailure.Kind;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;

class FaultsTest {
    private static final Simulation STORMY = Simulation.withSeed(1).faults(Faults.all());

    /** Starts three hosts that each send the others a datagram ten times a second, and notes when each was last heard. */
    private static Map<String, Long> startChatter() {
        Map<String, Long> heard = new TreeMap<>();
        List<String> names = List.of("a", "b", "c");
        for (String name : names) {
            SimulatedNetwork.current().start(name, () -> {
                DatagramSocket socket = new DatagramSocket(9);
                spin(() -> {
                    for (DatagramPacket packet = new DatagramPacket(new byte[1], 1); ; ) {
                        socket.receive(packet);
                        heard.put(packet.getAddress().getHostName() + name, System.nanoTime());
                    }
                });
                while (true) {
                    Thread.sleep(100);
                    for (String other : names) {
                        socket.send(new DatagramPacket(new byte[1], 1, InetAddress.getByName(other), 9));
                    }
                }
            });
        }
        return heard;
    }

    private static List<String> trace(long seed, Faults faults) throws Exception {
        return Simulation.withSeed(seed)
                .faults(faults.lasting(Duration.ofSeconds(1)))
                .trace(() -> {
                    startChatter();
                    SimulatedNetwork.current().awaitCalm();
                });
    }

    @Test
    void seedsChooseEveryKindInDifferentMixes() throws Exception {
        List<String> kinds = List.of(
                "separates",
                "lets nothing pass",
                "delays",
                "resets",
                "crashes",
                "lose power",
                "restarts",
                "is paused",
                "clock is",
                "for each operation",
                "is full",
                "fails every other time");
        Set<List<String>> mixes = new HashSet<>();
        for (int seed = 1; seed <= 40; seed++) {
            String events = String.join("\n", trace(seed, Faults.all()));
            mixes.add(kinds.stream().filter(events::contains).toList());
        }
        assertThat(mixes).hasSizeGreaterThan(20);
        assertThat(mixes.stream().flatMap(List::stream)).containsAll(kinds);
        assertThat(String.join("\n", trace(1, Faults.of(Faults.Kind.PAUSE))))
                .contains("is paused")
                .doesNotContain("separates", "crashes");
    }

    @Test
    void afterTheCalmTheHostsThatAreCalmHearEachOther() {
        for (int calmHosts : new int[] {3, 2}) {
            Faults faults = Faults.all().lasting(Duration.ofSeconds(1));
            Simulation.withSeed(1)
                    .faults(calmHosts == 3 ? faults : faults.calmForMajority())
                    .explore(50, () -> {
                        Map<String, Long> heard = startChatter();
                        List<Host> calm = SimulatedNetwork.current().awaitCalm();
                        assertThat(calm).hasSize(calmHosts).allMatch(Host::isUp);
                        Thread.sleep(5000);
                        heard.values().removeIf(time -> System.nanoTime() - time > 200_000_000);
                        calm.forEach(
                                one -> calm.forEach(other -> assertThat(heard).containsKey(one.name() + other.name())));
                        assertEquals(calmHosts == 3, heard.size() == 9);
                    });
        }
    }

    @Test
    void aOneWayPartitionLetsTheOtherWayThrough() throws Exception {
        Simulation.withSeed(1).run(() -> {
            Map<String, Long> heard = startChatter();
            SimulatedNetwork network = SimulatedNetwork.current();
            List<Host> hosts = network.awaitCalm();
            network.partitionOneWay(hosts.get(0), hosts.get(1));
            Thread.sleep(1000);
            assertThat(heard).containsKey("ba").doesNotContainKey("ab");
            network.heal(hosts.get(1), hosts.get(0));
            Thread.sleep(1000);
            assertThat(heard).containsKey("ab");
        });
    }

    private static void trustsItsDate() throws InterruptedException {
        startChatter();
        SimulatedNetwork.current().start("lease", () -> {
            for (long last = 0; ; Thread.sleep(50)) {
                assertThat(System.currentTimeMillis()).isGreaterThan(last);
                last = System.currentTimeMillis();
                assertEquals(Instant.now(), WallClock.now());
            }
        });
        Thread.sleep(11_000);
    }

    @Test
    void aFailureIsShrunkToTheOneFaultThatItNeeds() {
        SimulationFailure failure = Failures.of(Kind.ERROR, STORMY, 300, FaultsTest::trustsItsDate);
        assertThat(failure.faults()).singleElement().asString().contains("lease's clock is");
        assertThat(failure.getMessage())
                .containsSubsequence("to 1, and to 0 switches", "The faults:", "The last events:");
        assertEquals(
                failure.faults(),
                Failures.replay(failure, STORMY, FaultsTest::trustsItsDate).faults());
    }

    @Test
    void theTestsOwnFaultsAreListedHoweverEarlyTheyCame() {
        SimulationFailure failure = Failures.of(Kind.ERROR, () -> {
            startChatter();
            SimulatedNetwork.current().awaitCalm().getFirst().restart();
            Thread.sleep(20_000);
            throw new IOException();
        });
        assertThat(failure.faults())
                .singleElement()
                .asString()
                .matches("0.000000 s  a crashes \\(FaultsTest.java:\\d+\\)");
    }

    @Test
    void anInvariantIsCheckedAfterEveryStep() {
        SimulationFailure failure = Failures.of(Kind.ERROR, () -> {
            int[] balance = {0};
            Simulation.invariant("never overdrawn", () -> balance[0] >= 0);
            Thread.sleep(1000);
            balance[0]--;
            Thread.yield();
            balance[0]++;
        });
        assertThat(failure.getMessage()).contains("The invariant \"never overdrawn\" does not hold");
    }

    @Test
    void anInvariantMayTakeALockButNotWaitForEver() {
        Action<Exception> transfer = () -> {
            int[] accounts = {1, 0};
            Simulation.invariant("money is kept", () -> {
                synchronized (accounts) {
                    return accounts[0] + accounts[1] == 1;
                }
            });
            SimulatedNetwork.current().start("bank", () -> {
                synchronized (accounts) {
                    accounts[0]--;
                    Thread.sleep(1000);
                    accounts[1]++;
                }
            });
            Thread.sleep(2000);
        };
        Simulation.withSeed(1).explore(20, transfer);
        Simulation crashing = Simulation.withSeed(1).faults(Faults.of(Faults.Kind.CRASH));
        assertThat(Failures.of(Kind.ERROR, crashing, 100, transfer)).hasMessageContaining("could not be checked");
    }

    @Test
    void someSeedMustReachASituation() {
        Action<Exception> watch = () -> {
            Host host = SimulatedNetwork.current().start("a", () -> {});
            for (int i = 0; i < 100; i++) {
                Thread.sleep(100);
                Simulation.reached(host.isUp() ? "up" : "down");
            }
        };
        STORMY.mustReach("up", "down").explore(50, watch);
        assertThat(Failures.of(Kind.ERROR, Simulation.withSeed(1).mustReach("up", "down"), 50, watch))
                .hasMessageContaining("None of 50 seeds reached \"down\",");
    }
}
