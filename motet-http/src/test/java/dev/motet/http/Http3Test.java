package dev.motet.http;

import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.testing.Certificates.CA;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.motet.http.QuicClient.Call;
import dev.motet.io.ServerTls;
import dev.motet.io.internal.netty.Transport;
import dev.motet.sync.Channel;
import io.netty.handler.codec.http3.Http3ErrorCode;
import java.io.IOException;
import java.io.OutputStream;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIf;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** HTTP/3, where the native library loads. */
@ParameterizedClass
@MethodSource("dev.motet.io.internal.netty.Transport#available")
@EnabledIf("io.netty.handler.codec.quic.Quic#isAvailable")
class Http3Test extends ServerFixture {
    private final Channel<String> events = Channel.unbounded();
    private final QuicClient client = new QuicClient();

    Http3Test(Transport transport) {
        super(transport, false);
    }

    @AfterEach
    void closeClient() {
        client.close();
    }

    private int start(ServerTls tls, App app) throws IOException {
        server = settings.listen("127.0.0.1", 0, tls).start(app);
        return server.uris().getLast().getPort();
    }

    private QuicClient open(App app) throws Exception {
        return client.connect(start(CA.serverTls(), app));
    }

    private void hang(Request request) {
        try {
            events.send("handling");
            sleepForever();
        } finally {
            shield(() -> events.send("cancelled"));
        }
    }

    private Optional<String> altSvc(HttpClient.Version version) throws Exception {
        try (HttpClient jdk = HttpClient.newBuilder()
                .version(version)
                .sslContext(CA.jdkContext())
                .build()) {
            return jdk.send(HttpRequest.newBuilder(server.uris().getLast()).build(), BodyHandlers.discarding())
                    .headers()
                    .firstValue("alt-svc");
        }
    }

    /** Seeded. An end that had a packet to itself would now and then be lost for good. */
    @Test
    void everyKindOfResponseEndsThoughPacketsAreLost() throws Exception {
        int port = start(CA.serverTls(), request -> {
            switch (request.path()) {
                case "/empty" -> request.respond(204);
                case "/whole" -> request.respond("whole");
                case "/large" -> request.respond("x".repeat(6000));
                default -> {
                    try (OutputStream body = request.respondStreaming()) {
                        body.write('s');
                        body.flush();
                        snooze();
                    }
                }
            }
        });
        SplittableRandom random = new SplittableRandom(1);
        AtomicBoolean lossy = new AtomicBoolean();
        UnaryOperator<byte[]> losing = bytes -> lossy.get() && random.nextInt(6) == 0 ? new byte[0] : bytes;
        try (UdpRelay relay = new UdpRelay(port, bytes -> bytes, losing)) {
            client.connect(relay.port());
            lossy.set(true);
            List<Call> calls = new ArrayList<>();
            for (int round = 0; round < 15; round++) {
                for (String path : List.of("/empty", "/whole", "/large", "/streamed")) {
                    calls.add(client.get(path));
                }
            }
            for (Call call : calls) {
                assertThat(call.reply()).startsWith(":status: 20");
            }
        }
    }

    @Test
    void theOtherProtocolsAnnounceIt() throws Exception {
        int port = start(CA.serverTls(), Samples::describe);
        for (HttpClient.Version version : List.of(HttpClient.Version.HTTP_1_1, HttpClient.Version.HTTP_2)) {
            assertThat(altSvc(version)).hasValue("h3=\":" + port + "\"; ma=86400");
        }
        assertThat(client().get("/").fields()).noneMatch(field -> field.startsWith("alt-svc"));
        assertThat(client.connect(port).get("/").reply())
                .startsWith(":status: 200|")
                .endsWith("|HTTP/3 secure on " + port + "|");
    }

    @Test
    void itCanBeTurnedOff() throws Exception {
        settings.http3(false);
        start(CA.serverTls(), Samples::describe);
        assertThat(altSvc(HttpClient.Version.HTTP_2)).isEmpty();
    }

    @Test
    void anAddressThatWantsClientCertificatesBindsNoUdpPort() throws Exception {
        int port = start(CA.serverTls().requiringClientsOf(List.of(CA.certificate())), Samples::describe);
        assertThatCode(() -> new DatagramSocket(port, InetAddress.ofLiteral("127.0.0.1")).close())
                .doesNotThrowAnyException();
    }

    @Test
    void theAuthorityIsTheHost() throws Exception {
        assertThat(open(request -> request.respond(request.headers("Host").toString()))
                        .get("/")
                        .reply())
                .endsWith("|[localhost]|");
    }

    @Test
    void trailersPassBothWays() throws Exception {
        assertThat(open(Samples::echoTrailers)
                        .call("POST", "/")
                        .data("body")
                        .fields("sum", "42")
                        .end()
                        .reply())
                .endsWith("|body|sum: 42|");
    }

    @Test
    void aCancelledUploadCancelsItsHandler() throws Exception {
        Call call = open(this::hang).call("POST", "/");
        events.receive();
        call.cancel();
        assertThat(events.receive()).isEqualTo("cancelled");
    }

    @Test
    void aCancelledWaitForAResponseCancelsItsHandler() throws Exception {
        settings.writeTimeout(ofMillis(800));
        Call call = open(this::hang).get("/");
        events.receive();
        call.stream.shutdownInput(Http3ErrorCode.H3_REQUEST_CANCELLED.code());
        assertThat(events.receive()).isEqualTo("cancelled");
    }

    @Test
    void aClientThatGoesAwayCancelsItsHandlers() throws Exception {
        open(request -> {
            if (request.path().equals("/hang")) {
                hang(request);
            }
            request.respond(204);
        });
        // Until the client knows that the handshake is done, it would close under keys that the server has dropped.
        assertThat(client.get("/").reply()).startsWith(":status: 204|");
        client.get("/hang");
        events.receive();
        client.close();
        assertThat(events.receive()).isEqualTo("cancelled");
    }

    @Test
    void aResponseThatIsCutOffIsReset() throws Exception {
        open(request -> {
            request.respondStreaming().flush();
            throw new IllegalStateException("half-way");
        });
        assertThat(client.get("/").reply()).endsWith("reset " + Http3ErrorCode.H3_INTERNAL_ERROR.code() + "|");
        logs.await("failed");
    }

    @Test
    void eachLimitOnARequestHasItsStatus() throws Exception {
        settings.maxRequestLineBytes(100).maxBodyBytes(5).bodyTimeout(ofSeconds(1));
        open(Samples::echo);
        assertThat(client.get("/" + "a".repeat(100)).reply()).startsWith(":status: 414|");
        assertThat(client.call("POST", "/").data("123456").reply()).startsWith(":status: 413|");
        assertThat(client.call("POST", "/").reply()).startsWith(":status: 408|");
    }

    @Test
    void aClientThatGivesNoWindowLosesItsHandler() throws Exception {
        settings.writeTimeout(ofMillis(200));
        Call call = open(request -> {
                    request.body().read();
                    try {
                        request.respond(new byte[5_000_000]);
                        events.send("all written");
                    } finally {
                        shield(() -> events.send("ended"));
                    }
                })
                .call("POST", "/");
        call.stream.config().setAutoRead(false);
        call.end();
        assertThat(events.receive()).isEqualTo("ended");
    }

    @Test
    void tooManyResetsEndTheConnection() throws Exception {
        settings.maxResets(2);
        open(this::hang);
        for (int resets = 0; resets < 3; resets++) {
            Call call = client.call("POST", "/");
            events.receive();
            call.cancel();
            events.receive();
        }
        assertThat(client.closeCode.get()).isEqualTo(Http3ErrorCode.H3_EXCESSIVE_LOAD.code());
    }

    @Test
    void closeSendsGoAwayAndLetsARequestFinish() throws Exception {
        settings.gracePeriod(ofDays(1));
        Channel<String> answers = Channel.unbounded();
        Call call = open(request -> {
                    events.send("handling");
                    request.respond(answers.receive());
                })
                .get("/");
        events.receive();
        Thread closer = Thread.startVirtualThread(server::close);
        assertThat(client.goAway.get()).isEqualTo(4);
        answers.send("finished");
        assertThat(call.reply()).endsWith("|finished|");
        client.close();
        closer.join();
    }
}
