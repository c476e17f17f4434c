package replicatedlog;

import dev.motet.fiber.Fibers;
import dev.motet.test.Faults;
import dev.motet.test.Host;
import dev.motet.test.SimulatedNetwork;
import dev.motet.test.Simulation;
import dev.motet.test.SimulationFailure;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Finds three bugs in a replicated log, with no scripted fault: {@code ./motet run examples/replicatedlog/FindBugs.java}.
 * With a bug and a number of seeds, such as {@code NONE 10000}, it tries only that.
 */
public final class FindBugs {
    private static final List<String> HOSTS = List.of("a", "b", "c");
    private static final Duration STORM = Duration.ofSeconds(3);
    private static final String NEW_LEADER = "a second leader is elected";

    public static final Faults FAULTS = Faults.all().lasting(STORM).calmForMajority();

    private FindBugs() {}

    /** Three replicas and two clients. A read must show every value that was acknowledged before it began. */
    public static void exercise(Bug bug) throws Exception {
        SimulatedNetwork network = SimulatedNetwork.current();
        List<Integer> termsWon = new CopyOnWriteArrayList<>();
        for (String host : HOSTS) {
            network.start(host, () -> Replica.serve(HOSTS, HOSTS.indexOf(host), bug, termsWon::add));
        }
        Simulation.invariant(
                "no term has two leaders",
                () -> termsWon.size() == Set.copyOf(termsWon).size());

        List<String> acknowledged = new CopyOnWriteArrayList<>();
        Fibers.scope(() -> {
            for (String name : List.of("x", "y")) {
                Fibers.spin(name, () -> writeAndRead(name, acknowledged));
            }
        });

        List<String> calm = network.awaitCalm().stream().map(Host::name).toList();
        check(new LogClient(calm), acknowledged);
        if (termsWon.size() > 1) {
            Simulation.reached(NEW_LEADER);
        }
    }

    private static void writeAndRead(String name, List<String> acknowledged) throws Exception {
        LogClient client = new LogClient(HOSTS);
        for (int i = 0; System.nanoTime() < STORM.toNanos(); i++) {
            Thread.sleep(ThreadLocalRandom.current().nextInt(600));
            client.append(name + i);
            acknowledged.add(name + i);
            Thread.sleep(ThreadLocalRandom.current().nextInt(200));
            check(client, acknowledged);
        }
    }

    private static void check(LogClient client, List<String> acknowledged) throws Exception {
        List<String> missing = new ArrayList<>(acknowledged);
        missing.removeAll(client.read());
        if (!missing.isEmpty()) {
            throw new AssertionError("a read lacks the acknowledged values " + missing);
        }
    }

    static void main(String[] arguments) {
        List<Bug> bugs = arguments.length > 0 ? List.of(Bug.valueOf(arguments[0])) : List.of(Bug.values());
        int seeds = arguments.length > 1 ? Integer.parseInt(arguments[1]) : 1000;
        for (Bug bug : bugs) {
            IO.println("=== " + bug);
            try {
                Simulation.withSeed(1)
                        .faults(FAULTS)
                        .requireAgent()
                        .parallel()
                        .mustReach(NEW_LEADER)
                        .explore(seeds, () -> exercise(bug));
                IO.println("It passes " + seeds + " seeds.\n");
            } catch (SimulationFailure failure) {
                IO.println(failure.getMessage() + "\n");
            }
        }
    }
}
