package dev.motet.test;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;
import static org.junit.jupiter.api.Assertions.fail;

import dev.motet.fiber.Fiber;
import dev.motet.io.Connection;
import dev.motet.io.Datagram;
import dev.motet.io.Listener;
import dev.motet.io.Tcp;
import dev.motet.io.UdpSocket;
import dev.motet.io.dns.Answer;
import dev.motet.io.dns.DnsRecord;
import dev.motet.io.dns.DnsServer;
import dev.motet.io.dns.Resolver;
import dev.motet.sync.Channel;
import dev.motet.test.SimulationFailure.Kind;
import java.io.IOException;
import java.net.BindException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.Test;

class SimulatedNetworkTest {
    private static Host startEcho(String name) {
        return SimulatedNetwork.current().start(name, () -> PlantedBugs.serveLines(line -> name + ":" + line));
    }

    @SimulationTest(seeds = 10)
    void hostsHaveTheirOwnNamesPortsAndLocalhost() throws IOException {
        Host one = startEcho("one");
        startEcho("Two.example");
        assertEquals("one:hi", PlantedBugs.ask(one.address().getHostAddress(), "hi"));
        assertEquals("Two.example:hi", PlantedBugs.ask("two.EXAMPLE", "hi"));
        assertThrows(ConnectException.class, () -> Tcp.connect("localhost", 1));
        assertThat(assertThrows(UnknownHostException.class, () -> Tcp.connect("three", 1)))
                .hasMessageContaining("the simulation has no such host");
        assertThrows(ConnectException.class, () -> Tcp.connect("10.0.0.99", 1));
        assertThrows(BindException.class, () -> Tcp.listen("one", 2));
    }

    @SimulationTest(seeds = 10)
    void aPortHasOneOwnerAndLoopbackIsPrivate() throws IOException {
        SimulatedNetwork.current().start("shy", () -> {
            Tcp.listen("127.0.0.1", 1).close();
            Tcp.listen("127.0.0.1", 1);
            assertThrows(BindException.class, () -> Tcp.listen("0.0.0.0", 1));
            Tcp.connect("localhost", 1);
            sleepForever();
        });
        assertThrows(ConnectException.class, () -> Tcp.connect("shy", 1));
        sleep(ofSeconds(1));
    }

    @SimulationTest(seeds = 10)
    void latencyIsPaidEachWay() throws IOException {
        SimulatedNetwork.current().setLatency(ofSeconds(1), ofSeconds(1));
        startEcho("far");
        PlantedBugs.ask("far", "hi");
        assertEquals(ofSeconds(4).toNanos(), nanoTime());
    }

    @Test
    void aWriteIsSplitAnywhere() {
        Set<Integer> firstReads = new TreeSet<>();
        Simulation.withSeed(1).explore(200, () -> {
            Listener listener = Tcp.listen("localhost", 0);
            Tcp.connect("localhost", listener.port()).write("hello");
            firstReads.add(listener.accept().read(new byte[16]));
        });
        assertEquals(Set.of(1, 2, 3, 4, 5), firstReads);
    }

    @SimulationTest(seeds = 10)
    void aSlowReaderHoldsTheWriterBackAndLosesNothing() throws IOException {
        byte[] data = new byte[1 << 20];
        new Random(1).nextBytes(data);
        Listener listener = Tcp.listen("localhost", 0);
        Fiber<?> writer = spin(() -> {
            try (Connection connection = Tcp.connect("localhost", listener.port())) {
                connection.write(data);
                connection.flush();
            }
        });
        Connection reader = listener.accept();
        sleep(ofSeconds(10));
        assertTrue(writer.isAlive());
        assertArrayEquals(data, Http.readAll(reader));
    }

    @SimulationTest(seeds = 10)
    void halfAConnectionCanBeClosed() throws IOException {
        startEcho("echo");
        try (Connection connection = Tcp.connect("echo", 1)) {
            connection.write("a\nb\n");
            connection.shutdownOutput();
            assertEquals("echo:a\necho:b\n", new String(Http.readAll(connection), StandardCharsets.UTF_8));
        }
    }

    @SimulationTest(seeds = 10)
    void aPartitionHoldsBytesUntilItHeals() throws IOException {
        SimulatedNetwork network = SimulatedNetwork.current();
        Host echo = startEcho("echo");
        Connection connection = Tcp.connect("echo", 1);
        network.partition(Host.current(), echo);
        connection.write("a\nb\n");
        assertEquals("silence", moveOnAfter(ofHours(1), "silence", () -> connection.readLine()));
        assertThat(assertThrows(ConnectException.class, () -> Tcp.connect("echo", 1)))
                .hasMessageContaining("timed out");
        network.heal(echo, Host.current());
        assertEquals("echo:a", connection.readLine());
        assertEquals("echo:b", connection.readLine());
    }

    @SimulationTest(seeds = 10)
    void aResetReachesBothEnds() throws IOException {
        Listener listener = Tcp.listen("0.0.0.0", 1);
        Channel<String> seen = Channel.unbounded();
        Host client = SimulatedNetwork.current().start("client", () -> {
            Connection connection = Tcp.connect("main", 1);
            seen.send(assertThrows(SocketException.class, connection::readLine).getMessage());
        });
        Connection accepted = listener.accept();
        sleep(ofSeconds(1));
        SimulatedNetwork.current().reset(client, Host.current());
        assertEquals(
                "Connection reset",
                assertThrows(SocketException.class, accepted::readLine).getMessage());
        assertEquals("Connection reset", seen.receive());
    }

    @Test
    void aCrashRunsNoCleanUpAndARestartRunsTheProgramAgain() {
        Simulation.withSeed(1).explore(50, () -> {
            List<String> disk = new ArrayList<>();
            Channel<String> shared = Channel.unbounded();
            Host host = SimulatedNetwork.current().start("db", () -> {
                disk.add("boot");
                spin(() -> shared.receive());
                try {
                    PlantedBugs.serveLines(_ -> disk.toString());
                } finally {
                    disk.add("clean-up");
                }
            });
            Connection connection = Tcp.connect("db", 1);
            host.crash();
            assertFalse(host.isUp());
            shared.send("kept");
            assertThrows(SocketException.class, connection::readLine);
            assertThrows(ConnectException.class, () -> Tcp.connect("db", 1));
            assertEquals("kept", shared.receive());
            host.restart();
            assertEquals("[boot, boot]", PlantedBugs.ask("db", "state"));
        });
    }

    @Test
    void aHostCanRestartItselfAndAllIsUnwoundAtTheEnd() {
        List<String> steps = new ArrayList<>();
        Simulation.withSeed(1).run(() -> {
            SimulatedNetwork.current().start("phoenix", () -> {
                try {
                    steps.add("boot");
                    if (steps.size() < 3) {
                        Host.current().restart();
                    }
                    sleepForever();
                } finally {
                    steps.add("unwound");
                }
            });
            sleep(ofSeconds(1));
            assertEquals(List.of("boot", "boot", "boot"), steps);
        });
        assertEquals(3, Collections.frequency(steps, "unwound"));
    }

    @Test
    void aHostsFailureFailsTheRun() {
        SimulationFailure failure = Failing.run(Kind.ERROR, () -> {
            SimulatedNetwork.current().start("db", () -> fail("corrupt"));
            sleepForever();
        });
        assertThat(failure).hasMessageContaining("the host db").cause().hasMessage("corrupt");
    }

    @SimulationTest(seeds = 20)
    void theResolverAsksASimulatedNameServer() throws IOException {
        SimulatedNetwork network = SimulatedNetwork.current();
        Host echo = startEcho("echo");
        Host names = network.start(
                "names",
                () -> DnsServer.listen("0.0.0.0", 53)
                        .serve(question -> question.name().equals("app.example")
                                ? Answer.of(new DnsRecord.A(
                                        "app.example",
                                        ofMinutes(1),
                                        echo.address().getHostAddress()))
                                : Answer.noSuchName()));
        network.setNameServer(names);
        assertEquals("echo:hi", PlantedBugs.ask("app.example", "hi"));
        network.setDatagramLoss(1);
        assertEquals(List.of(echo.address()), Resolver.system().addresses("app.example"));
        sleep(ofMinutes(2));
        assertThat(assertThrows(IOException.class, () -> Resolver.system().addresses("app.example")))
                .hasMessageContaining("did not answer");
        network.setDatagramLoss(0);
        names.crash();
        assertThat(assertThrows(IOException.class, () -> Resolver.system().addresses("other.example")))
                .hasMessageContaining("nothing listens");
    }

    @Test
    void datagramsOvertakeEachOtherAndAreLost() {
        Set<String> arrivals = new TreeSet<>();
        Simulation.withSeed(1).explore(100, () -> {
            SimulatedNetwork network = SimulatedNetwork.current();
            network.setDatagramLoss(0.3);
            UdpSocket socket = UdpSocket.bind("0.0.0.0", 9);
            Host sender = network.start("sender", () -> {
                try (UdpSocket own = UdpSocket.bind("0.0.0.0", 0)) {
                    own.send(new byte[] {'a'}, InetSocketAddress.createUnresolved("main", 9));
                    own.send(new byte[] {'b'}, InetSocketAddress.createUnresolved("main", 9));
                }
            });
            StringBuilder order = new StringBuilder();
            moveOnAfter(ofSeconds(1), () -> {
                for (int i = 0; i < 3; i++) {
                    Datagram datagram = socket.receive();
                    assertEquals(sender.address(), datagram.sender().getAddress());
                    order.append(datagram.text());
                }
            });
            arrivals.add(order.toString());
        });
        assertEquals(Set.of("", "a", "b", "ab", "ba"), arrivals);
    }

    @SimulationTest(seeds = 10)
    void aConnectionPassesOverAnAddressThatIsSilent() throws IOException {
        SimulatedNetwork network = SimulatedNetwork.current();
        List<Host> replicas = List.of(startEcho("cut"), startEcho("well"));
        network.setNameServer(network.start(
                "names",
                () -> DnsServer.listen("0.0.0.0", 53)
                        .serve(question -> Answer.of(
                                new DnsRecord.A(
                                        "app.example",
                                        ofMinutes(1),
                                        replicas.get(0).address().getHostAddress()),
                                new DnsRecord.A(
                                        "app.example",
                                        ofMinutes(1),
                                        replicas.get(1).address().getHostAddress())))));
        network.partition(Host.current(), replicas.getFirst());
        assertEquals("well:hi", PlantedBugs.ask("app.example", "hi"));
        assertThat(nanoTime()).isBetween(ofMillis(250).toNanos(), ofMillis(400).toNanos());
    }

    @Test
    void misuseIsRefused() {
        Host stale = Simulation.withSeed(1).run(() -> {
            SimulatedNetwork network = SimulatedNetwork.current();
            for (String name : List.of("main", "localhost", "", "a b", "10.0.0.1")) {
                assertThrows(IllegalArgumentException.class, () -> network.start(name, () -> {}));
            }
            assertThrows(IllegalArgumentException.class, () -> network.setLatency(ofMillis(2), ofMillis(1)));
            assertThrows(IllegalArgumentException.class, () -> network.setDatagramLoss(Double.NaN));
            assertThrows(IllegalArgumentException.class, () -> network.partition(Host.current(), Host.current()));
            assertThrows(IllegalStateException.class, () -> Host.current().crash());
            return network.start("other", () -> {});
        });
        assertThrows(IllegalStateException.class, stale::crash);
    }

    @SimulationTest(seeds = 30)
    void awaitListeningEndsWhenThePortIsBoundAndAgainAfterARestart() throws IOException {
        Host slow = SimulatedNetwork.current().start("slow", () -> {
            Tcp.listen("*", 81);
            sleep(ofMinutes(1));
            UdpSocket.bind("*", 53);
            sleep(ofMinutes(1));
            Tcp.listen("*", 80).serve(client -> client.writeLine("up"));
        });
        assertThrows(ConnectException.class, () -> Tcp.connect("slow", 80));
        assertTrue(moveOnAfter(ofSeconds(1), () -> slow.awaitListening(80)).isEmpty());
        slow.awaitListening(53);
        assertEquals(ofMinutes(1).toNanos(), nanoTime());
        slow.awaitListening(80).awaitListening(80);
        assertEquals(ofMinutes(2).toNanos(), nanoTime());

        slow.crash();
        Fiber<Host> waiting = spin(() -> slow.awaitListening(80));
        sleep(ofMinutes(1));
        slow.restart();
        waiting.await();
        assertEquals(ofMinutes(5).toNanos(), nanoTime());
        try (Connection connection = Tcp.connect("slow", 80)) {
            assertEquals("up", connection.readLine());
        }
    }

    @Test
    void waitingForAPortThatIsNeverBoundIsADeadlockThatNamesIt() {
        SimulationFailure failure = assertThrows(
                SimulationFailure.class,
                () -> Simulation.withSeed(1).run(() -> {
                    Host idle = SimulatedNetwork.current().start("idle", () -> {});
                    assertThrows(IllegalArgumentException.class, () -> idle.awaitListening(0));
                    idle.awaitListening(80);
                }));
        assertEquals(Kind.DEADLOCK, failure.kind());
        assertThat(failure).hasMessageContaining("idle to listen on port 80");
    }
}
