package dev.motet.http.client;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.StatusException;
import dev.motet.http.client.Client.Protocol;
import dev.motet.http.websocket.Servers;
import dev.motet.io.internal.flow.Latch;
import dev.motet.sync.Channel;
import dev.motet.sync.Event;
import dev.motet.testing.Certificates;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.IOException;
import java.io.OutputStream;
import java.net.SocketAddress;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.CsvSource;

/** What holds for every protocol, against Motet's server. */
@ParameterizedClass
@CsvSource({"NEGOTIATE, false, HTTP/1.1", "HTTP_1_1, true, HTTP/1.1", "HTTP_2, false, HTTP/2", "NEGOTIATE, true, HTTP/2"
})
class ClientTest extends Servers {
    private static final App ECHO = request -> {
        OutputStream out = request.respondStreaming();
        byte[] buffer = new byte[20_000];
        for (int count; (count = request.body().read(buffer)) >= 0; out.flush()) {
            out.write(buffer, 0, count);
        }
    };

    private final Client.Builder builder = Client.builder().tls(Certificates.CA.clientTls());
    private final Set<SocketAddress> connections = ConcurrentHashMap.newKeySet();
    private final boolean secure;
    private final String version;
    private Client client;
    private URI uri;

    ClientTest(Protocol protocol, boolean secure, String version) {
        this.secure = secure;
        this.version = version;
        builder.protocol(protocol);
    }

    private void start(App app) throws IOException {
        server = keep((secure
                        ? settings.listen("127.0.0.1", 0, Certificates.CA.serverTls())
                        : settings.listen("127.0.0.1", 0))
                .start(request -> {
                    connections.add(request.remoteAddress());
                    app.handle(request);
                }));
        uri = URI.create((secure ? "https://localhost:" : "http://127.0.0.1:") + server.port() + "/");
        client = keep(builder.build());
    }

    private boolean multiplexes() {
        return version.equals("HTTP/2");
    }

    @OnBothRuntimes
    void requestsOneAfterAnotherShareAConnection(Runner runner) throws Exception {
        start(request -> request.setResponseHeader("content-type", "text/plain; charset=ISO-8859-1")
                .addResponseHeader("X-Seen", request.method() + " " + request.target())
                .addResponseHeader("X-Seen", request.header("x-sent").orElse("none"))
                .setResponseTrailer("x-sum", "1")
                .respond(404, request.body().readAllBytes()));
        runner.run(() -> {
            ClientResponse response = client.send(ClientRequest.post(uri.resolve("/café?a=b#part"))
                    .header("X-Sent", "yes")
                    .body("application/octet-stream", new byte[] {(byte) 0xe9}));
            assertThat(response.status()).isEqualTo(404);
            assertThat(response.protocol()).isEqualTo(version);
            assertThat(response.headers("x-seen")).containsExactly("POST /caf%C3%A9?a=b", "yes");
            assertThat(response.readText()).isEqualTo("é");
            assertThat(response.trailers()).isEqualTo(Map.of("x-sum", List.of("1")));
            assertThat(client.send(ClientRequest.of("HEAD", uri)).readBytes()).isEmpty();
            assertThat(client.get(uri).readBytes()).isEmpty();
        });
        assertThat(connections).hasSizeLessThanOrEqualTo(runner == Runner.LOOP ? 1 : 3);
    }

    @Test
    void onlyTheRequestThatOpenedAConnectionIsItsFirst() throws Exception {
        start(request -> request.respond("" + request.isFirstOnConnection()));
        Fibers.run(() -> assertThat(
                        List.of(client.get(uri).readText(), client.get(uri).readText()))
                .containsExactly("true", "false"));
    }

    @Test
    void concurrentRequestsKeepToTheLimitAndGetTheirOwnAnswersThoughOthersAreCancelled() throws Exception {
        builder.maxRequestsPerOrigin(8);
        AtomicInteger active = new AtomicInteger();
        Latch full = new Latch("eight requests at once");
        start(request -> {
            if (active.incrementAndGet() == 8) {
                full.open();
            }
            full.await();
            request.respond(request.path().repeat(3000));
        });
        List<Integer> numbers = IntStream.range(0, 100).boxed().toList();
        Fibers.run(() -> {
            Fibers.awaitAll(numbers.stream().map(n -> spin(() -> fetch(n))).toList());
            assertThat(connections).hasSize(multiplexes() ? 1 : 8);
            Random random = new Random(7);
            Fibers.awaitAll(numbers.stream()
                    .map(n -> spin(() -> n % 3 == 0
                            ? moveOnAfter(Duration.ofMillis(random.nextInt(40)), -1, () -> fetch(n))
                            : fetch(n)))
                    .toList());
            for (int i = 0; i < 8; i++) {
                keep(client.open(ClientRequest.post(uri))); // which would wait if a turn had been lost
            }
        });
        logs.await("further ones wait for a slot");
    }

    private int fetch(int number) throws IOException {
        assertThat(client.get(uri.resolve("/" + number)).readText()).isEqualTo(("/" + number).repeat(3000));
        return number;
    }

    @OnBothRuntimes
    void largeBodiesGoBothWaysAtOnce(Runner runner) throws Exception {
        start(ECHO);
        byte[] bytes = new byte[12_000_000];
        new Random(3).nextBytes(bytes);
        runner.run(() -> {
            assertThat(client.send(ClientRequest.post(uri).body("a/b", bytes)).readBytes())
                    .isEqualTo(bytes);
            try (ClientCall call = client.open(ClientRequest.post(uri))) {
                call.body().write(7);
                assertThat(call.response().body().read()).isEqualTo(7);
                spin(() -> {
                    call.body().write(bytes);
                    call.body().close();
                });
                assertThat(call.response().readBytes()).isEqualTo(bytes);
            }
        });
    }

    @Test
    void aResponseThatIsNotReadHoldsBackItsServerAndNoOtherRequest() throws Exception {
        AtomicLong sent = new AtomicLong();
        Event<Boolean> stalled = new Event<>();
        start(request -> {
            OutputStream out = request.respondStreaming();
            while (request.path().equals("/endless")
                    && sent.get() < 200_000_000
                    && moveOnAfter(Duration.ofMillis(300), () -> out.write(new byte[16_384]))) {
                sent.addAndGet(16_384);
            }
            if (request.path().equals("/endless")) {
                stalled.signal(true);
                sleepForever();
            }
        });
        try (ClientResponse endless = client.get(uri.resolve("/endless"))) {
            stalled.await();
            assertThat(sent.get()).isLessThan(64_000_000);
            assertThat(client.get(uri).readBytes()).isEmpty();
            endless.body().skipNBytes(sent.get() - 32_768);
        }
    }

    @Test
    void aServerThatDoesNotReadHoldsBackTheUpload() throws Exception {
        start(request -> sleepForever());
        try (ClientCall call = client.open(ClientRequest.post(uri))) {
            for (int sent = 0;
                    moveOnAfter(Duration.ofMillis(300), () -> call.body().write(new byte[65_536]));
                    sent++) {
                assertThat(sent).isLessThan(1024);
            }
        }
    }

    @OnBothRuntimes
    void cancellingARequestStopsItsHandlerAndLeavesTheClientUsable(Runner runner) throws Exception {
        Channel<String> events = Channel.unbounded();
        start(request -> {
            if (request.path().equals("/")) {
                request.respond("fine");
                return;
            }
            try {
                events.trySend("started");
                sleepForever();
            } finally {
                events.trySend("stopped");
            }
        });
        runner.run(() -> {
            Fiber<ClientResponse> slow = spin(() -> client.get(uri.resolve("/slow")));
            assertThat(events.receive()).isEqualTo("started");
            slow.terminate();
            assertThat(events.receive()).isEqualTo("stopped");
            assertThat(client.get(uri).readText()).isEqualTo("fine");
        });
    }

    @Test
    void aBodyThatIsCutOffIsAnErrorAtEitherEnd() throws Exception {
        Event<Boolean> reading = new Event<>();
        Event<Boolean> whole = new Event<>();
        start(request -> {
            if (request.method().equals("GET")) {
                request.respondStreaming().flush();
                reading.await();
                throw new StatusException(500);
            }
            boolean ended = false;
            try {
                request.body().skipNBytes(1);
                request.respondStreaming().flush();
                request.body().readAllBytes();
                ended = true;
            } finally {
                whole.signal(ended);
            }
        });
        ClientResponse response = client.get(uri);
        reading.signal(true);
        assertThatThrownBy(response::readBytes).isInstanceOf(IOException.class);
        try (ClientCall call = client.open(ClientRequest.post(uri))) {
            call.body().write(1);
            call.response();
        }
        assertThat(whole.await()).isFalse();
    }

    @Test
    void anEarlyAnswerIsSeenThoughTheServerTakesNoMoreOfTheBody() throws Exception {
        settings.maxBodyBytes(1000);
        start(ECHO);
        ClientResponse response = client.send(ClientRequest.post(uri).body("a/b", new byte[20_000_000]));
        assertThat(response.status()).isEqualTo(413);
        assertThat(response.readText()).contains("1000 bytes");
    }

    @Test
    void aDeclaredLengthMustBeKeptTo() throws Exception {
        start(request -> request.respond(
                request.readText() + request.header("content-length").orElseThrow()));
        ClientRequest three = ClientRequest.post(uri).header("Content-Length", "3");
        try (ClientCall call = client.open(three)) {
            assertThatThrownBy(() -> call.body().write(new byte[4])).hasMessageContaining("longer");
            call.body().write(new byte[] {'a', 'b', 'c'});
            call.body().close();
            assertThat(call.response().readText()).isEqualTo("abc3");
        }
        try (ClientCall call = client.open(three)) {
            assertThatThrownBy(call.body()::close).hasMessageContaining("3 bytes short");
        }
    }

    @Test
    void aServerCannotSendMoreThanTheLimitsOrTakeLonger() throws Exception {
        builder.maxHeaderBytes(2000).maxBufferedBytes(100);
        start(request -> {
            switch (request.path()) {
                case "/headers" ->
                    request.setResponseHeader("x", "y".repeat(2100)).respond("");
                case "/silent" -> sleepForever();
                default ->
                    request.respond(new byte[Integer.parseInt(request.path().substring(1))]);
            }
        });
        assertThat(client.get(uri.resolve("/100")).readBytes()).hasSize(100);
        assertThatThrownBy(client.get(uri.resolve("/101"))::readBytes).hasMessageContaining("maxBufferedBytes");
        Client impatient = keep(builder.idleTimeout(Duration.ofMillis(50)).build());
        assertThatThrownBy(() -> impatient.get(uri.resolve("/silent"))).isInstanceOf(SocketTimeoutException.class);
        if (!multiplexes()) { // an HTTP/2 server is told the limit, and Motet's keeps to it
            assertThatThrownBy(() -> client.get(uri.resolve("/headers"))).hasMessageContaining("maxHeaderBytes");
        }
    }

    @Test
    void closingTheClientFailsWhatIsUnderWay() throws Exception {
        Event<Boolean> arrived = new Event<>();
        start(request -> {
            arrived.signal(true);
            sleepForever();
        });
        Fibers.run(() -> {
            Fiber<Throwable> waiting = spin(() -> catchThrowable(() -> client.get(uri)));
            arrived.await();
            client.close();
            assertThat(waiting.await()).isInstanceOf(IOException.class).hasMessageContaining("has been closed");
            assertThatThrownBy(() -> client.get(uri)).isInstanceOf(IllegalStateException.class);
        });
    }

    @Test
    void aServerThatStopsFinishesItsAnswerAndLeavesNothingInThePool() throws Exception {
        settings.gracePeriod(Duration.ofMinutes(1));
        Event<Boolean> finish = new Event<>();
        start(request -> {
            OutputStream out = request.respondStreaming();
            out.flush();
            finish.await();
            out.write('!');
        });
        ClientResponse response = client.get(uri);
        Thread stopping = Thread.ofPlatform().start(server::close);
        finish.signal(true);
        assertThat(response.readText()).isEqualTo("!");
        stopping.join();
        assertThatThrownBy(() -> client.get(uri)).hasMessageContaining("Cannot connect");
    }
}
