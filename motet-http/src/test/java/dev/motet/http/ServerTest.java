package dev.motet.http;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.effect.Effect;
import dev.motet.fiber.Loop;
import dev.motet.io.internal.netty.Transport;
import dev.motet.sync.Channel;
import dev.motet.testing.Jvm;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.BindException;
import java.net.ConnectException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.charset.StandardCharsets;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CyclicBarrier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** What a handler can rely on, and how a server starts and stops. */
@ParameterizedClass
@MethodSource("dev.motet.io.internal.netty.Transport#available")
class ServerTest extends ServerFixture {
    private static final String GET = "GET / HTTP/1.1\r\nHost: test\r\n\r\n";
    private final Channel<String> events = Channel.unbounded();

    ServerTest(Transport transport) {
        super(transport, false);
    }

    private void sleepThenReport() {
        try {
            events.send("sleeping");
            sleepForever();
        } finally {
            shield(() -> events.send("unwound"));
        }
    }

    @Test
    void aHandlerThatBlocksHoldsUpNoOtherOnItsLoop() throws Exception {
        settings.loops(1);
        CyclicBarrier both = new CyclicBarrier(2);
        RawClient first = serve(request -> {
            both.await();
            request.respond(Loop.current().orElseThrow().toString());
        });
        first.send(GET);
        assertThat(client().get("/").body()).isEqualTo(first.reply().body());
    }

    @Test
    void connectionsAreDealtOutToTheLoopsAndStayThere() throws Exception {
        RawClient first =
                serve(request -> request.respond(Loop.current().orElseThrow().toString()));
        assertThat(first.get("/").body())
                .isEqualTo(first.get("/").body())
                .isNotEqualTo(client().get("/").body());
    }

    @Test
    void aHandlersFailureIsA500AndALogEntryAndTheConnectionGoesOn() throws Exception {
        RawClient client = serve(request -> {
            request.setResponseHeader("Set-Cookie", "secret");
            switch (request.path()) {
                case "/throw" -> throw new IOException("secret");
                case "/error" -> throw new StackOverflowError();
                case "/child" -> {
                    spin(() -> 1 / "".length());
                    sleepForever();
                }
                case "/split" -> request.setResponseHeader("X", "a\r\nSet-Cookie: b");
                case "/wide" -> request.setResponseHeader("X", "aĊb");
                case "/silent" -> Thread.currentThread().interrupt();
                default -> request.respond("fine");
            }
        });
        for (String path : List.of("/throw", "/error", "/child", "/split", "/wide", "/silent")) {
            RawClient.Reply reply = client.get(path);
            assertThat(reply.status()).as(path).isEqualTo(500);
            assertThat(reply.toString()).doesNotContain("secret");
            assertThat(logs.await("GET " + path).getThrown() == null).isEqualTo(path.equals("/silent"));
        }
        assertThat(client.get("/").body()).isEqualTo("fine");
    }

    @Test
    void aStreamedResponseThatFailsIsCutOff() throws Exception {
        RawClient client = serve(request -> {
            OutputStream out = request.respondStreaming();
            out.write('a');
            out.flush();
            throw new IOException("midway");
        });
        assertThat(client.send(GET).rest()).endsWith("1\r\na\r\n");
        assertThat(logs.await("failed").getThrown()).hasMessage("midway");
    }

    @Test
    void aStreamMustKeepToTheLengthThatWasSet() throws Exception {
        RawClient client = serve(request -> request.setResponseHeader("Content-Length", "4")
                .respondStreaming()
                .write(request.path().getBytes(StandardCharsets.UTF_8)));
        assertThat(client.get("/abc").body()).isEqualTo("/abc");
        assertThat(client.send(GET).rest()).contains("content-length: 4").endsWith("\r\n\r\n/");
        assertThat(logs.await("failed").getThrown()).hasMessageContaining("3 bytes short");
    }

    @Test
    void headersAreReadInAnyCaseAndWrittenALineEach() throws Exception {
        RawClient client =
                serve(request -> request.addResponseHeader("Set-Cookie", "a=1; Expires=Wed, 09 Jun 2027 10:18:14 GMT")
                        .addResponseHeader("Set-Cookie", "b=2")
                        .setResponseHeader("Content-Type", "text/html")
                        .respond(request.method()
                                + request.header("x-ONE").orElseThrow()
                                + request.headers("X-One")
                                + request.header("none")));
        RawClient.Reply reply = client.send("PUT / HTTP/1.1\r\nHost: t\r\nX-One: 1\r\nx-one: 2\r\n\r\n")
                .reply();
        assertThat(reply.body()).isEqualTo("PUT1[1, 2]Optional.empty");
        assertThat(reply.fields())
                .filteredOn(field -> field.startsWith("set-cookie"))
                .hasSize(2);
        assertThat(reply.fields())
                .filteredOn(field -> field.startsWith("content-type"))
                .containsExactly("content-type: text/html");
    }

    @Test
    void fibersThatAHandlerSpinsEndWithItsRequest() throws Exception {
        RawClient client = serve(request -> {
            untilWaiting(spin(this::sleepThenReport));
            request.respond("done");
        });
        assertThat(client.get("/").body()).isEqualTo("done");
        assertThat(List.of(events.receive(), events.receive())).containsExactly("sleeping", "unwound");
    }

    @Test
    void aDetachedFiberOutlivesItsRequestAndItsFailureOnlyGetsLogged() throws Exception {
        RawClient client = serve(request -> {
            spin(() -> request.respond(events.receive())).detach();
            request.respond("first");
        });
        assertThat(client.get("/").body()).isEqualTo("first");
        assertThat(client.get("/").body()).isEqualTo("first");
        events.send("too late");
        assertThat(logs.await("failed").getThrown()).hasMessageContaining("already been answered");
        assertThat(client.get("/").body()).isEqualTo("first");
    }

    @Test
    void aClientThatResetsCancelsItsHandler() throws Exception {
        RawClient client = serve(request -> sleepThenReport()).send(GET);
        assertThat(events.receive()).isEqualTo("sleeping");
        client.socket.setSoLinger(true, 0);
        client.close();
        assertThat(events.receive()).isEqualTo("unwound");
    }

    @Test
    void anOldClientCanTellThatAStreamWasCutOff() throws Exception {
        RawClient client = serve(request -> {
            request.respondStreaming().flush();
            throw new IllegalStateException(events.receive());
        });
        assertThat(client.send("GET / HTTP/1.0\r\n\r\n").head().status()).isEqualTo(200);
        events.send("half-way");
        assertThatIOException().isThrownBy(client::rest);
        logs.await("failed");
    }

    @Test
    void pipelinedOffersToUpgradeAreHeldBackLikeOtherRequests() throws Exception {
        settings.writeTimeout(Duration.ofMillis(200));
        RawClient client = serve(request -> request.respond(new byte[4_000]));
        String megabyte = "GET / HTTP/1.1\r\nHost: a\r\nConnection: upgrade\r\nUpgrade: x\r\n\r\n".repeat(17_000);
        assertThatIOException().isThrownBy(() -> {
            for (int sent = 0; sent < 48; sent++) {
                client.send(megabyte);
            }
        });
    }

    @Test
    void aClientThatClosesCancelsItsHandler() throws Exception {
        RawClient client = serve(request -> sleepThenReport()).send(GET);
        assertThat(events.receive()).isEqualTo("sleeping");
        client.close();
        assertThat(events.receive()).isEqualTo("unwound");
    }

    @Test
    void aClientThatHalfClosesGetsWholeAnswersThoughItIsProbed() throws Exception {
        RawClient client =
                serve(request -> request.respond(201, events.receive())).send(GET + GET);
        client.socket.shutdownOutput();
        for (String answer : List.of("one", "two")) {
            client.awaitInput();
            events.send(answer);
            RawClient.Reply reply = client.reply();
            assertThat(reply.status() + " " + reply.body()).isEqualTo("201 " + answer);
        }
        assertThat(client.rest()).isEmpty();
    }

    @Test
    void largeBodiesStreamBothWaysWithTheJdksClient() throws Exception {
        serve(request -> {
            byte[] digest;
            try (DigestInputStream in = new DigestInputStream(request.body(), MessageDigest.getInstance("SHA-256"))) {
                in.transferTo(OutputStream.nullOutputStream());
                digest = in.getMessageDigest().digest();
            }
            try (OutputStream out = request.respondStreaming()) {
                out.write(new byte[20_000_000]);
                out.write(digest);
            }
        });
        byte[] upload = new byte[20_000_000];
        new Random(1).nextBytes(upload);
        try (HttpClient client = HttpClient.newHttpClient()) {
            HttpRequest post = HttpRequest.newBuilder(server.uri())
                    .POST(HttpRequest.BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(upload)))
                    .build();
            byte[] answer =
                    client.send(post, HttpResponse.BodyHandlers.ofByteArray()).body();
            assertThat(Arrays.copyOfRange(answer, 20_000_000, answer.length))
                    .isEqualTo(MessageDigest.getInstance("SHA-256").digest(upload));
        }
    }

    @Test
    void aClientThatIsSlowToSendOrToReadIsDropped() throws Exception {
        settings.headerTimeout(ofSeconds(1)).bodyTimeout(ofMillis(400)).writeTimeout(ofMillis(400));
        RawClient stalledBody = serve(request -> {
            request.body().readAllBytes();
            try (OutputStream out = request.respondStreaming()) {
                for (int megabytes = 0; megabytes < 200; megabytes++) {
                    out.write(new byte[1_000_000]);
                }
            } catch (IOException e) {
                events.send(e.getMessage());
            }
        });
        stalledBody.send("POST / HTTP/1.1\r\nHost: t\r\nContent-Length: 2\r\n\r\nx");
        RawClient stalledHead = client().send("GET / HT");
        client().send(GET);
        assertThat(stalledBody.reply().status()).isEqualTo(408);
        assertThat(stalledHead.rest()).startsWith("HTTP/1.1 408").endsWith("The headers took more than 1 s.\n");
        assertThat(events.receive()).contains("took nothing");
    }

    @Test
    void connectionsBeyondTheLimitAreRefused() throws Exception {
        settings.maxConnections(1);
        RawClient first = serve(request -> request.respond("in"));
        assertThat(first.get("/").body()).isEqualTo("in");
        assertThat(client().send(GET).rest()).startsWith("HTTP/1.1 503").contains("retry-after: 1");
        assertThat(first.get("/").body()).isEqualTo("in");
    }

    @Test
    void aConnectionThatNeverSpeaksIsClosed() throws Exception {
        settings.headerTimeout(ofMillis(100));
        assertThat(serve(request -> request.respond(200)).rest()).isEmpty();
    }

    @Test
    void theIdleTimeoutRunsBetweenRequestsAndNotWithinAHead() throws Exception {
        settings.idleTimeout(ofSeconds(1));
        RawClient slow = serve(request -> request.respond("in")).send("GET / HTTP/1.1\r\nHo");
        RawClient idle = client();
        assertThat(idle.get("/").body()).isEqualTo("in");
        assertThat(idle.rest()).isEmpty();
        assertThat(slow.send("st: t\r\n\r\n").reply().body()).isEqualTo("in");
    }

    @Test
    void trailersPassBothWays() throws Exception {
        RawClient client = serve(Samples::echoTrailers)
                .send("POST / HTTP/1.1\r\nHost: t\r\nConnection: close\r\nTransfer-Encoding: chunked\r\n\r\n")
                .send("4\r\nbody\r\n0\r\nSum: 42\r\n\r\n");
        assertThat(client.rest()).endsWith("\r\n\r\n4\r\nbody\r\n0\r\nSum: 42\r\n\r\n");
    }

    @Test
    void serversThatReuseAPortTakeOverFromEachOther() throws Exception {
        try (Server old = settings.reusePort(true).start(request -> request.respond("old"))) {
            server = Server.builder()
                    .listen("127.0.0.1", old.port())
                    .reusePort(true)
                    .gracePeriod(Duration.ZERO)
                    .start(request -> request.respond("new"));
        }
        assertThat(client().get("/").body()).isEqualTo("new");
    }

    @Test
    void aBoundServerKeepsItsClientsWaitingUntilItHasAnApp() throws Exception {
        server = settings.bind();
        RawClient early = client().send(GET);
        server.start(request -> request.respond("at " + server.port()));
        assertThat(early.reply().body()).isEqualTo("at " + server.port());
        assertThatThrownBy(() -> server.start(request -> {})).hasMessageContaining("already has an app");
    }

    @Test
    void closeDropsIdleConnectionsAndLetsARequestFinish() throws Exception {
        settings.gracePeriod(ofDays(1));
        Channel<String> answers = Channel.rendezvous();
        RawClient idle = serve(request -> {
            events.send("handling");
            request.respond(answers.receive());
        });
        RawClient busy = client().send(GET);
        events.receive();
        Thread closer = Thread.startVirtualThread(server::close);
        assertThat(idle.rest()).isEmpty();
        answers.send("finished");
        assertThat(busy.rest()).endsWith("finished");
        busy.close();
        closer.join();
        assertThatThrownBy(this::client).isInstanceOf(ConnectException.class);
    }

    @Test
    void closeCancelsWhatOutlastsTheGracePeriod() throws Exception {
        RawClient client = serve(request -> sleepThenReport()).send(GET);
        assertThat(events.receive()).isEqualTo("sleeping");
        server.close();
        assertThat(events.receive()).isEqualTo("unwound");
        assertThat(client.rest()).isEmpty();
    }

    @Test
    void aPortInUseIsAnError() throws Exception {
        serve(request -> request.respond(200));
        assertThatThrownBy(() -> settings.listen("127.0.0.1", server.port()).start(request -> {}))
                .isInstanceOf(BindException.class)
                .hasMessageContaining("in use");
    }

    record Greeting() implements Effect<String> {}

    @Test
    void handlersRunUnderTheEffectHandlersOfWhoeverStartedTheServer() throws Exception {
        RawClient client = handlers()
                .on(Greeting.class, greeting -> "hello")
                .run(() -> serve(request -> request.respond(perform(new Greeting()))));
        assertThat(client.get("/").body()).isEqualTo("hello");
    }

    static final class Embedded {
        public static void main(String[] args) throws IOException {
            try (Server server = Server.builder()
                            .listen("127.0.0.1", 0)
                            .start(request ->
                                    request.respond(spin(() -> "served").await()));
                    RawClient client = new RawClient(server.port(), false)) {
                System.out.println(client.get("/").body());
            }
        }
    }

    @Test
    void withoutTheFlagTheServerSaysSoOnceAndServes() throws Exception {
        Jvm.Result result =
                Jvm.run(Embedded.class, "-D" + Transport.PROPERTY + "=" + System.getProperty(Transport.PROPERTY));
        assertThat(result.output())
                .containsOnlyOnce("--add-opens java.base/java.lang=ALL-UNNAMED")
                .endsWith("served\n");
        assertThat(result.exitCode()).isZero();
    }
}
