package dev.motet.test;

import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.motet.effect.standard.Randomness;
import dev.motet.fiber.Fiber;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.io.Connection;
import dev.motet.io.Tcp;
import dev.motet.supervise.Child;
import dev.motet.supervise.Restart;
import dev.motet.supervise.Supervisor;
import dev.motet.sync.Channel;
import dev.motet.sync.Pool;
import dev.motet.sync.Select;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Motet's own parts, with timeouts that fall on the same few instants as the work that they race. */
class MotetUnderSimulationTest {
    private static final Simulation SIMULATION = Simulation.withSeed(1);

    private static int upTo(int bound) {
        return Randomness.random().nextInt(bound + 1);
    }

    private static Duration aMoment() {
        return ofMillis(upTo(2));
    }

    @Test
    void channelsDeliverExactlyWhatWasSent() {
        SIMULATION.explore(2000, () -> {
            List<Channel<Integer>> channels = List.of(Channel.rendezvous(), Channel.buffered(1 + upTo(1)));
            List<Integer> sent = new ArrayList<>();
            List<Integer> received = new ArrayList<>();
            scope(() -> {
                for (int i = 0; i < 8; i++) {
                    int item = i;
                    Fiber<?> sender = spin(() -> {
                        sleep(aMoment());
                        moveOnAfter(aMoment(), () -> {
                            channels.get(upTo(1)).send(item);
                            sent.add(item);
                        });
                    });
                    Fiber<?> receiver = spin(() -> {
                        sleep(aMoment());
                        Select<Integer> either = new Select<Integer>()
                                .onReceive(channels.get(0), n -> n)
                                .onReceive(channels.get(1), n -> n);
                        moveOnAfter(
                                aMoment(),
                                () -> received.add(
                                        item % 2 == 0
                                                ? either.await()
                                                : channels.get(upTo(1)).receive()));
                    });
                    spin(() -> {
                        sleep(ofMillis(upTo(8)));
                        (upTo(1) == 0 ? sender : receiver).terminate();
                    });
                }
            });
            channels.forEach(channel -> received.addAll(channel.drain()));
            assertEquals(
                    sent.stream().sorted().toList(), received.stream().sorted().toList());
        });
    }

    @Test
    void aPoolLendsEachResourceToOneAtATimeAndClosesThemAll() {
        SIMULATION.explore(2000, () -> {
            Set<Object> open = new HashSet<>();
            Set<Object> lent = new HashSet<>();
            Pool<Object> pool = Pool.of(2, () -> {
                        sleep(aMoment());
                        Object resource = new Object();
                        open.add(resource);
                        assertTrue(open.size() <= 2, "over the limit");
                        return resource;
                    })
                    .checkWith(_ -> {
                        sleep(aMoment());
                        return upTo(3) > 0;
                    })
                    .disposeWith(resource -> {
                        sleep(aMoment());
                        open.remove(resource);
                    });
            scope(() -> {
                for (int i = 0; i < 6; i++) {
                    spin(() -> moveOnAfter(
                            ofMillis(upTo(8)),
                            () -> pool.use(resource -> {
                                assertTrue(open.contains(resource) && lent.add(resource));
                                try {
                                    sleep(aMoment());
                                    if (upTo(3) == 0) {
                                        pool.discard();
                                    }
                                } finally {
                                    lent.remove(resource);
                                }
                            })));
                }
            });
            assertEquals(open.size(), pool.available());
            pool.fill();
            assertEquals(2, pool.available());
            pool.close();
            assertEquals(Set.of(), open);
        });
    }

    @Test
    void aSupervisorRunsOneOfEachChildAndLeavesNone() {
        SIMULATION.explore(2000, () -> {
            Set<String> running = new TreeSet<>();
            List<String> twins = new ArrayList<>();
            int[] failuresLeft = {4};
            Child[] children = Stream.of("a", "b", "c")
                    .map(name -> Child.of(name, Restart.ALWAYS, () -> {
                        if (!running.add(name)) {
                            twins.add(name);
                        }
                        try {
                            sleep(aMoment());
                            if (failuresLeft[0]-- > 0) {
                                throw new IOException("planned");
                            }
                            sleepForever();
                        } finally {
                            shield(() -> sleep(aMoment()));
                            running.remove(name);
                        }
                    }))
                    .toArray(Child[]::new);
            Supervisor supervisor = switch (upTo(2)) {
                case 0 -> Supervisor.oneForOne(children);
                case 1 -> Supervisor.oneForAll(children);
                default -> Supervisor.restForOne(children);
            };
            Fiber<?> supervising = spin(
                    () -> supervisor.limit(10, ofHours(1)).onError((_, _) -> {}).run());
            if (upTo(1) == 0) {
                sleep(ofMinutes(30));
                assertEquals(Set.of("a", "b", "c"), running);
            } else {
                sleep(ofMillis(upTo(10)));
            }
            supervising.terminate();
            supervising.await();
            assertEquals(Set.of(), running);
            assertEquals(List.of(), twins);
        });
    }

    private static final App ECHO = request -> {
        byte[] body = request.body().readAllBytes();
        sleep(aMoment());
        request.respond("<" + request.path() + " " + new String(body, StandardCharsets.UTF_8) + ">");
    };

    private static Host startWeb() {
        return SimulatedNetwork.current()
                .start(
                        "web",
                        () -> Server.builder().listen("0.0.0.0", 80).start(ECHO).await());
    }

    @Test
    void theServerAnswersPipelinedRequestsHoweverTheyAreSplit() {
        SIMULATION.explore(300, () -> {
            startWeb();
            mapParallel(
                    List.of("x", "y", "z"),
                    3,
                    body -> assertThat(Http.exchange(
                                    "web",
                                    80,
                                    "POST /1 HTTP/1.1\r\nHost: web\r\nContent-Length: 1\r\n\r\n" + body
                                            + "POST /2 HTTP/1.1\r\nHost: web\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n1\r\n"
                                            + body + "\r\n0\r\n\r\n"
                                            + "GET /3 HTTP/1.1\r\nHost: web\r\nConnection: close\r\n\r\n"))
                            .containsSubsequence("01 Jan 2030", "</1 " + body + ">", "</2 ab" + body + ">", "</3 >"));
        });
    }

    @Test
    void theServerDropsASlowClientOnTime() {
        SIMULATION.explore(20, () -> {
            startWeb();
            try (Connection connection = Tcp.connect("web", 80)) {
                connection.write("GET / HT");
                Http.readAll(connection);
            }
            assertThat(ofNanos(nanoTime()).toSeconds()).isEqualTo(30);
        });
    }
}
