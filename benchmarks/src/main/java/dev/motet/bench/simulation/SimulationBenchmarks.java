package dev.motet.bench.simulation;

import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;

import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.test.SimulatedNetwork;
import dev.motet.test.Simulation;
import java.net.URI;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;

/** Seeds a second, through the public {@code explore}, with its thread and its second run of the first seed. */
@State(Scope.Thread)
public class SimulationBenchmarks {
    static final int FIBERS = 10;
    static final int SWITCHES = 100;
    static final int REQUESTS = 10;
    private static final int SEEDS = 1000;
    private static final URI WEB = URI.create("http://web/");

    private long firstSeed;

    private Simulation next() {
        firstSeed += SEEDS;
        return Simulation.withSeed(firstSeed);
    }

    @Benchmark
    @OperationsPerInvocation(SEEDS)
    public void fibers() {
        next().explore(
                        SEEDS,
                        () -> scope(() -> {
                            for (int i = 0; i < FIBERS; i++) {
                                spin(() -> {
                                    for (int turn = 0; turn < SWITCHES / FIBERS; turn++) {
                                        snooze();
                                    }
                                });
                            }
                        }));
    }

    @Benchmark
    @OperationsPerInvocation(SEEDS)
    public void http() {
        next().explore(SEEDS, () -> {
            SimulatedNetwork.current()
                    .start(
                            "web",
                            () -> Server.builder()
                                    .listen("0.0.0.0", 80)
                                    .start(request -> request.respond("Hello"))
                                    .await());
            try (Client client = Client.create()) {
                for (int i = 0; i < REQUESTS; i++) {
                    client.get(WEB).readText();
                }
            }
        });
    }
}
