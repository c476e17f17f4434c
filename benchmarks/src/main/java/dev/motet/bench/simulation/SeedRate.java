package dev.motet.bench.simulation;

import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;

import dev.motet.fiber.Action;
import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.test.SimulatedNetwork;
import dev.motet.test.Simulation;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.function.LongConsumer;

/** Prints the seeds a second of one kind of work, through {@code explore}. It uses only what the release has too. */
public final class SeedRate {
    static final int FIBERS = 10;
    static final int SWITCHES = 100;
    static final int REQUESTS = 10;
    private static final int SEEDS = 1000;
    private static final URI WEB = URI.create("http://web/");
    private static final Duration WARM_UP = Duration.ofSeconds(12);
    private static final Duration MEASURED = Duration.ofSeconds(4);

    private SeedRate() {}

    public static void main(String[] arguments) {
        Action<?> work = arguments[0].equals("fibers") ? SeedRate::fibers : SeedRate::http;
        System.out.println(measure(SEEDS, first -> Simulation.withSeed(first).explore(SEEDS, work)));
    }

    /** {@code explorer} explores {@code batch} seeds, from the one that it is given. */
    static double measure(int batch, LongConsumer explorer) {
        long seed = 1;
        double rate = 0;
        for (Duration phase : List.of(WARM_UP, MEASURED)) {
            long first = seed;
            long start = System.nanoTime();
            for (; System.nanoTime() - start < phase.toNanos(); seed += batch) {
                explorer.accept(seed);
            }
            rate = (seed - first) * 1e9 / (System.nanoTime() - start);
        }
        return rate;
    }

    private static void fibers() {
        scope(() -> {
            for (int i = 0; i < FIBERS; i++) {
                spin(() -> {
                    for (int turn = 0; turn < SWITCHES / FIBERS; turn++) {
                        snooze();
                    }
                });
            }
        });
    }

    static void http() throws IOException {
        SimulatedNetwork.current()
                .start(
                        "web",
                        () -> Server.builder()
                                .listen("0.0.0.0", 80)
                                .start(request -> request.respond("Hello"))
                                .await())
                .awaitListening(80);
        try (Client client = Client.create()) {
            for (int i = 0; i < REQUESTS; i++) {
                client.get(WEB).readText();
            }
        }
    }
}
