package dev.motet.acme;

import static dev.motet.acme.Fixtures.shown;
import static dev.motet.testing.Certificates.CA;
import static java.time.format.DateTimeFormatter.RFC_1123_DATE_TIME;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import dev.motet.testing.Pebble;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A real authority behind a front that fails as those of real ones do, and a database that says nothing. */
@Tag("interop")
class TroubledServicesTest {
    @TempDir
    Path directory;

    private final Set<String> troubled = ConcurrentHashMap.newKeySet();

    private interface Front {
        void handle(Request request, Pass pass) throws Exception;
    }

    /** Has the authority answer. With {@code relayed} false, the answer is lost. */
    private interface Pass {
        void on(boolean relayed) throws IOException;
    }

    /** True once for each kind of request, such as "my-order", and each stage of the order. */
    private boolean isFirst(Request request) {
        return troubled.add(kind(request) + (troubled.contains("finalize-order") ? " after" : ""));
    }

    private static String kind(Request request) {
        return request.path().split("/", -1)[1];
    }

    /** Returns how many orders the certificate took. A handshake waits 30 s for it. */
    private long order(Front front) throws Exception {
        try (Server plain = Server.builder().loops(1).listen("127.0.0.1", 0).bind();
                Pebble pebble = new Pebble(directory, plain.port(), Duration.ofDays(90));
                Client client = Client.builder().tls(CA.clientTls()).build();
                Server before = Server.builder()
                        .loops(1)
                        .gracePeriod(Duration.ZERO)
                        .listen("127.0.0.1", 0, CA.serverTls())
                        .start(request -> front.handle(request, relayed -> pass(request, client, pebble, relayed)));
                CertificateManager manager = PebbleTest.manager(pebble, CertificateStore.inMemory())
                        .acme(URI.create("https://127.0.0.1:" + before.port() + "/dir"))
                        .names("a.test")
                        .open()) {
            plain.start(manager.challenges().around(request -> request.respond(404)));
            manager.start();
            assertThat(shown(manager, "a.test")).isPresent();
            return pebble.orders();
        }
    }

    private static void pass(Request request, Client client, Pebble pebble, boolean relayed) throws IOException {
        ClientResponse answer =
                client.send(ClientRequest.of(request.method(), pebble.uri().resolve(request.target()))
                        .header("host", request.header("host").orElseThrow())
                        .body("application/jose+json", request.readBytes(100_000)));
        byte[] body = answer.readBytes();
        if (relayed) {
            for (String name : List.of("content-type", "location", "replay-nonce")) {
                answer.header(name).ifPresent(value -> request.setResponseHeader(name, value));
            }
            request.respond(answer.status(), body);
        }
    }

    @Test
    void anOrderOutlivesAFailureOfEachOfItsRequests() throws Exception {
        long orders = order((request, pass) -> {
            if (!isFirst(request)) {
                pass.on(true);
            } else if (Set.of("chalZ", "finalize-order").contains(kind(request))) {
                pass.on(false);
                request.respond(504);
            } else if (kind(request).equals("certZ")) {
                request.setResponseHeader("content-type", "application/problem+json")
                        .setResponseHeader("retry-after", "1")
                        .respond(503, "{\"type\": \"urn:ietf:params:acme:error:rateLimited\"}");
            } else {
                request.respond(503, "busy");
            }
        });
        assertThat(orders).isOne();
        assertThat(troubled).contains("dir", "order-plz", "chalZ", "my-order after", "certZ after");
    }

    @Test
    void anAuthorityWhoseClockIsAheadIsNotWaitedFor() throws Exception {
        long orders = order((request, pass) -> {
            ZonedDateTime there = ZonedDateTime.now(ZoneOffset.UTC).plusMinutes(3);
            request.setResponseHeader("date", RFC_1123_DATE_TIME.format(there))
                    .setResponseHeader("retry-after", RFC_1123_DATE_TIME.format(there.plusSeconds(1)));
            if (isFirst(request) && kind(request).equals("my-order")) {
                request.setResponseHeader("content-type", "application/json").respond("{\"status\": \"processing\"}");
            } else {
                pass.on(true);
            }
        });
        assertThat(orders).isOne();
    }

    /** The two share a test so that they share their 15 s. */
    @Test
    void anAnswerThatStallsAndADatabaseThatNeverGreetsAreGivenUpOn() throws Exception {
        try (ServerSocket silent = new ServerSocket(0, 50, InetAddress.getLoopbackAddress())) {
            CertificateStore store = CertificateStore.postgres(
                    "jdbc:postgresql://127.0.0.1:" + silent.getLocalPort() + "/a?sslmode=disable&socketTimeout=0");
            FutureTask<Optional<String>> reading = new FutureTask<>(() -> store.read("version"));
            Thread.ofPlatform().daemon().start(reading);
            long orders = order((request, pass) -> {
                if (isFirst(request) && kind(request).equals("certZ")) {
                    OutputStream body = request.respondStreaming();
                    body.write('-');
                    body.flush();
                    Fibers.sleepForever();
                }
                pass.on(true);
            });
            assertThat(orders).isOne();
            assertThatThrownBy(reading::get).hasMessageContaining("gave no connection within 15 s");
        }
    }
}
