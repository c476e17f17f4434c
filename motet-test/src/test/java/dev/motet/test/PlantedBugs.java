package dev.motet.test;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.junit.jupiter.api.Assertions.assertEquals;

import dev.motet.effect.standard.Randomness;
import dev.motet.fiber.Action;
import dev.motet.fiber.Backoff;
import dev.motet.fiber.Time;
import dev.motet.io.Connection;
import dev.motet.io.Listener;
import dev.motet.io.Tcp;
import dev.motet.sync.Channel;
import dev.motet.sync.Condition;
import dev.motet.sync.Mutex;
import dev.motet.sync.Semaphore;
import java.io.IOException;
import java.net.SocketException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.UnaryOperator;

/** Six programs, each with a bug that {@code mended} takes out. */
final class PlantedBugs {
    private PlantedBugs() {}

    /** The wait between the read and the write is always ready, so a real loop hardly ever switches there. */
    static void lostUpdate(boolean mended) {
        int[] balance = {0};
        Channel<String> audit = Channel.unbounded();
        Mutex mutex = Mutex.create();
        Action<RuntimeException> deposit = () -> {
            int seen = balance[0];
            audit.send("deposit");
            balance[0] = seen + 10;
        };
        scope(() -> {
            for (int i = 0; i < 2; i++) {
                spin(mended ? () -> mutex.withLock(deposit) : deposit);
            }
        });
        assertEquals(20, balance[0], "the balance");
    }

    static void lockOrder(boolean mended) {
        List<Mutex> accounts = List.of(Mutex.create(), Mutex.create(), Mutex.create());
        int[] transfers = {0};
        scope(() -> {
            for (int i = 0; i < 3; i++) {
                int from = i;
                int to = (i + 1) % 3;
                Mutex first = accounts.get(mended ? Math.min(from, to) : from);
                Mutex second = accounts.get(mended ? Math.max(from, to) : to);
                spin(() -> first.withLock(() -> second.withLock(() -> transfers[0]++)));
            }
        });
        assertEquals(3, transfers[0]);
    }

    /** The consumer looks at the queue before it has the lock, and not again. */
    static void lostWakeUp(boolean mended) {
        Mutex mutex = Mutex.create();
        Condition filled = mutex.newCondition();
        Queue<String> jobs = new ArrayDeque<>();
        spin(() -> mutex.withLock(() -> {
            jobs.add("job");
            filled.signal();
        }));
        if (jobs.isEmpty()) {
            mutex.withLock(() -> {
                if (!mended || jobs.isEmpty()) {
                    filled.await();
                }
            });
        }
        assertEquals("job", jobs.remove());
    }

    /** The timeout covers a second wait after the permit is taken, and nothing gives it back if it strikes there. */
    static void leakedPermit(boolean mended) {
        Semaphore permits = new Semaphore(1);
        Channel<String> audit = Channel.unbounded();
        scope(() -> {
            for (int i = 0; i < 2; i++) {
                spin(() -> {
                    boolean[] held = {false};
                    boolean inTime = moveOnAfter(ofSeconds(1), () -> {
                        permits.acquire();
                        held[0] = true;
                        audit.send("acquired");
                    });
                    if (inTime) {
                        sleep(ofSeconds(1));
                    }
                    if (mended ? held[0] : inTime) {
                        permits.release();
                    }
                });
            }
        });
        assertEquals(1, permits.available(), "the permits");
    }

    /** A reset that takes the reply looks to the client just like one that took the request. */
    static void doubleCharge(boolean mended) throws IOException {
        SimulatedNetwork network = SimulatedNetwork.current();
        List<String> charges = new ArrayList<>();
        Host bank = network.start(
                "bank",
                () -> serveLines(order -> {
                    if (!mended || !charges.contains(order)) {
                        charges.add(order);
                    }
                    return "charged";
                }));
        Host shop = Host.current();
        spin(() -> {
            sleep(ofMillis(Randomness.random().nextInt(100)));
            network.reset(shop, bank);
        });
        Time.retry(3, Backoff.fixed(ofMillis(50)), () -> assertEquals("charged", ask("bank", "order-1")));
        assertEquals(List.of("order-1"), charges, "the charges");
    }

    /** A leader counts its lease from when the grant arrived, but the registry counts from when it gave it. */
    static void staleLeader(boolean mended) {
        long lease = ofSeconds(1).toNanos();
        SimulatedNetwork network = SimulatedNetwork.current();
        network.setLatency(ofMillis(1), ofMillis(60));
        Host registry = network.start("registry", () -> {
            String[] holder = {""};
            long[] expiry = {0};
            serveLines(candidate -> {
                if (candidate.equals(holder[0]) || nanoTime() >= expiry[0]) {
                    holder[0] = candidate;
                    expiry[0] = nanoTime() + lease;
                }
                return holder[0];
            });
        });
        Map<String, Long> leadsUntil = new TreeMap<>();
        Action<RuntimeException> campaign = () -> {
            String name = Host.current().name();
            while (true) {
                try (Connection connection = Tcp.connect("registry", 1)) {
                    while (true) {
                        long asked = nanoTime();
                        connection.write(name + "\n");
                        if (name.equals(connection.readLine())) {
                            leadsUntil.put(name, (mended ? asked : nanoTime()) + lease);
                            assertEquals(
                                    1,
                                    leadsUntil.values().stream()
                                            .filter(end -> end > nanoTime())
                                            .count(),
                                    "the leaders");
                        }
                        sleep(ofMillis(200));
                    }
                } catch (IOException e) {
                    sleep(ofMillis(200));
                }
            }
        };
        Host first = network.start("first", campaign);
        sleep(ofMillis(500));
        network.start("second", campaign);
        sleep(ofMillis(Randomness.random().nextInt(500)));
        network.partition(first, registry);
        sleep(ofSeconds(2));
        assertEquals(Set.of("first", "second"), leadsUntil.keySet());
    }

    static void serveLines(UnaryOperator<String> answer) throws IOException {
        try (Listener listener = Tcp.listen("0.0.0.0", 1)) {
            while (true) {
                Connection client = listener.accept();
                spin(() -> {
                    try (client) {
                        for (String line; (line = client.readLine()) != null; ) {
                            client.write(answer.apply(line) + "\n");
                        }
                    } catch (SocketException reset) {
                        // The client will come again.
                    }
                });
            }
        }
    }

    static String ask(String host, String line) throws IOException {
        try (Connection connection = Tcp.connect(host, 1)) {
            connection.write(line + "\n");
            return connection.readLine();
        }
    }
}
