package dev.motet.test;

import static dev.motet.fiber.Fibers.mapParallel;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertNull;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.motet.effect.standard.Randomness;
import dev.motet.fiber.Backoff;
import dev.motet.fiber.Time;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.http.client.Client.Protocol;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import dev.motet.http.files.StaticFiles;
import dev.motet.http.websocket.Message;
import dev.motet.http.websocket.WebSocket;
import dev.motet.io.ClientTls;
import dev.motet.io.ServerTls;
import dev.motet.testing.Certificates;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.io.OutputStream;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Motet's client against Motet's server, in every protocol that they share. */
class HttpUnderSimulationTest {
    private static final int SCALE = Integer.getInteger("motet.test.scale", 1);
    private static final Simulation SIMULATION = Simulation.withSeed(1);

    enum Way {
        HTTP_1("http", Protocol.HTTP_1_1, 60),
        HTTP_2("http", Protocol.HTTP_2, 60),
        HTTPS_1("https", Protocol.HTTP_1_1, 6),
        HTTPS_2("https", Protocol.NEGOTIATE, 6);

        private static final ServerTls SERVER_TLS = ServerTls.of(Certificates.CA.issue("web"));
        private static final ClientTls CLIENT_TLS = Certificates.CA.clientTls();

        final String scheme;
        final Protocol protocol;
        final int seeds;

        Way(String scheme, Protocol protocol, int seeds) {
            this.scheme = scheme;
            this.protocol = protocol;
            this.seeds = seeds * SCALE;
        }

        Server serve(App app) throws IOException {
            return Server.builder()
                    .listen("*", 80)
                    .listen("0.0.0.0", 443, SERVER_TLS)
                    .start(app);
        }

        Host startWeb(App app) {
            return SimulatedNetwork.current().start("web", () -> serve(app).await());
        }

        Client.Builder client() {
            return Client.builder().protocol(protocol).tls(CLIENT_TLS);
        }

        URI uri(String path) {
            return URI.create(scheme + "://web" + path);
        }
    }

    private static final App ECHO = request -> {
        byte[] body = request.body().readAllBytes();
        sleep(ofMillis(upTo(5)));
        request.respond(body);
    };

    private final Logs logs = new Logs();

    @AfterEach
    void nothingButWaitsForASlotWasLogged() {
        logs.close();
        assertEquals(
                List.of(),
                logs.messages().stream()
                        .filter(message -> !message.contains("wait for a slot"))
                        .toList());
    }

    private static int upTo(int bound) {
        return Randomness.random().nextInt(bound + 1);
    }

    private static byte[] bytes(int count) {
        byte[] bytes = new byte[count];
        new Random(count).nextBytes(bytes);
        return bytes;
    }

    private static void echo(Client client, Way way, int size) throws IOException {
        byte[] body = bytes(size);
        ClientResponse response = client.send(ClientRequest.post(way.uri("/")).body("application/octet-stream", body));
        assertEquals(way.protocol == Protocol.HTTP_1_1, response.protocol().startsWith("HTTP/1"));
        assertArrayEquals(body, response.readBytes());
    }

    @ParameterizedTest
    @EnumSource
    void eachRequestGetsItsOwnAnswerThoughOthersAreCancelled(Way way) {
        SIMULATION.explore(way.seeds, () -> {
            way.startWeb(ECHO);
            try (Client client = way.client().maxRequestsPerOrigin(3).build()) {
                scope(() -> {
                    for (int i = 0; i < 4; i++) {
                        spin(() -> moveOnAfter(ofMillis(upTo(40)), () -> echo(client, way, upTo(100_000))));
                        spin(() -> echo(client, way, upTo(100)));
                    }
                });
                echo(client, way, 400_000);
            }
        });
    }

    @ParameterizedTest
    @EnumSource(names = {"HTTP_1", "HTTP_2"})
    void aStreamedResponseThatIsGivenUpTakesNoOtherWithIt(Way way) {
        SIMULATION.explore(way.seeds, () -> {
            way.startWeb(request -> {
                try (OutputStream out = request.respondStreaming()) {
                    out.write(new byte[request.path().equals("/large") ? 2_000_000 : 1]);
                    out.flush();
                    sleep(ofMillis(upTo(30)));
                }
            });
            try (Client client = way.client().build()) {
                scope(() -> {
                    for (String path : List.of("/large", "/small")) {
                        spin(() -> moveOnAfter(
                                ofMillis(upTo(30)),
                                () -> client.get(way.uri(path)).readBytes()));
                        spin(() -> assertEquals(1, client.get(way.uri("/small")).readBytes().length));
                    }
                });
            }
        });
    }

    @ParameterizedTest
    @EnumSource
    void aClientRecoversFromResetsAndRestarts(Way way) {
        SIMULATION.explore(way.seeds, () -> {
            Host web = way.startWeb(ECHO);
            spin(() -> {
                sleep(ofMillis(upTo(60)));
                if (upTo(1) == 0) {
                    web.restart();
                } else {
                    SimulatedNetwork.current().reset(Host.current(), web);
                }
            });
            try (Client client = way.client().build()) {
                mapParallel(List.of(1, 2, 70_000, 4, 5), 2, size -> {
                    Time.retry(3, Backoff.fixed(ofMillis(20)), () -> echo(client, way, size));
                    return size;
                });
            }
        });
    }

    @ParameterizedTest
    @EnumSource
    void closingTheServerFinishesEveryRequestThatItBegan(Way way) {
        SIMULATION.explore(way.seeds, () -> {
            Set<String> begun = new TreeSet<>();
            Set<String> answered = new TreeSet<>();
            SimulatedNetwork.current().start("web", () -> {
                try (Server server = way.serve(request -> {
                    begun.add(request.path());
                    sleep(ofMillis(upTo(10)));
                    request.respond(request.path());
                })) {
                    sleep(ofMillis(upTo(50)));
                }
            });
            try (Client client = way.client().build()) {
                scope(() -> {
                    for (String path : List.of("/a", "/b", "/c", "/d")) {
                        spin(() -> {
                            sleep(ofMillis(upTo(20)));
                            try {
                                answered.add(client.get(way.uri(path)).readText());
                            } catch (IOException tooLate) {
                                assertFalse(begun.contains(path), tooLate::toString);
                            }
                        });
                    }
                });
            }
            assertEquals(begun, answered);
        });
    }

    @ParameterizedTest
    @EnumSource
    void aClientGivesUpOnASilentServerOnTime(Way way) {
        SIMULATION.explore(3, () -> {
            Host web = way.startWeb(ECHO);
            try (Client client = way.client().idleTimeout(ofHours(3)).build()) {
                echo(client, way, 1);
                SimulatedNetwork.current().partition(Host.current(), web);
                assertThrows(SocketTimeoutException.class, () -> echo(client, way, 1));
                assertEquals(3, ofNanos(nanoTime()).toHours());
            }
        });
    }

    @ParameterizedTest
    @EnumSource(names = {"HTTP_1", "HTTPS_1"})
    void aWebSocketKeepsItsMessagesWholeAndOutlastsAnHourOfSilence(Way way) {
        SIMULATION.explore(way.seeds / 4, () -> {
            way.startWeb(request -> {
                WebSocket socket = WebSocket.accept(request);
                for (Message message; (message = socket.receive()) != null; ) {
                    socket.send(message);
                }
            });
            try (Client client = way.client().build();
                    WebSocket socket = client.webSocket(way.uri("/"))) {
                List<Integer> sizes = List.of(0, upTo(200), upTo(200_000), 3);
                spin(() -> {
                    for (int size : sizes) {
                        socket.send(bytes(size));
                    }
                });
                for (int size : sizes) {
                    assertEquals(new Message.Binary(bytes(size)), socket.receive());
                }
                sleep(ofHours(1));
                assertThat(socket.ping()).isPositive().isLessThan(ofSeconds(1));
                socket.sendClose(1000, "done");
                assertNull(socket.receive());
            }
        });
    }

    @ParameterizedTest
    @EnumSource
    void filesComeFromTheRealDisk(Way way, @TempDir Path directory) throws IOException {
        byte[] content = bytes(700_000);
        Files.write(directory.resolve("big.bin"), content);
        SIMULATION.explore(3, () -> {
            way.startWeb(StaticFiles.in(directory));
            try (Client client = way.client().build()) {
                assertArrayEquals(content, client.get(way.uri("/big.bin")).readBytes());
            }
        });
    }

    /** Every protocol at once, which ends with the server closing connections that are still open. */
    static void allProtocols() {
        App app = request -> request.respond(request.id().repeat(1 + upTo(3000)));
        Host web = SimulatedNetwork.current().start("web", () -> {
            try (Server server = Way.HTTP_1.serve(app)) {
                sleep(ofSeconds(1));
            }
        });
        for (Way way : Way.values()) {
            spin(way.name(), () -> {
                Client client = way.client().build();
                mapParallel(
                        List.of("/a", "/b", "/c"),
                        3,
                        path -> client.get(way.uri(path)).readText());
                sleepForever();
            });
        }
        sleep(ofSeconds(10));
        web.crash();
    }

    @Test
    void theRandomnessOfTlsDoesNotShow() {
        for (long seed = 1; seed <= 3L * SCALE; seed++) {
            Simulation simulation = Simulation.withSeed(seed);
            assertEquals(simulation.trace(() -> allProtocols()), simulation.trace(() -> allProtocols()));
        }
    }

    @SimulationTest(seeds = 2)
    void aServerOnEveryInterfaceHasAUriThatReachesIt() throws IOException {
        try (Server server = Server.builder().listen("*", 0).start(request -> request.respond("here"));
                Client client = Client.create()) {
            assertEquals("here", client.get(server.uri()).readText());
        }
    }
}
