package dev.motet.http.proxy;

import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.StatusException;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientCall;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import dev.motet.http.client.UpgradeRefusedException;
import dev.motet.http.routing.Router;
import dev.motet.http.sse.EventStream;
import dev.motet.http.websocket.RawPeer;
import dev.motet.http.websocket.WebSocket;
import dev.motet.sync.Event;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ReverseProxyTest extends ProxyFixture {
    private static String raw(URI server, String request) throws IOException {
        try (Socket socket = new Socket(server.getHost(), server.getPort())) {
            socket.getOutputStream().write(request.replace("\n", "\r\n").getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8).replace("\r", "");
        }
    }

    private int status(ClientRequest request) throws IOException {
        try (ClientResponse response = client.send(request)) {
            return response.status();
        }
    }

    /** A server that reads a request's head and hangs up. */
    private URI hangingUp(AtomicInteger requests) throws IOException {
        ServerSocket listener = closing(new ServerSocket(0, 50, InetAddress.getLoopbackAddress()));
        Thread.ofPlatform().daemon().start(() -> {
            while (!listener.isClosed()) {
                try (Socket socket = listener.accept()) {
                    requests.addAndGet(socket.getInputStream().read(new byte[4096]) > 0 ? 1 : 0);
                } catch (IOException closed) {
                    return;
                }
            }
        });
        return URI.create("http://127.0.0.1:" + listener.getLocalPort());
    }

    /** An address at which connections are refused, and that nobody else can take. */
    private URI refusing() throws IOException {
        Socket holder = closing(new Socket());
        holder.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
        return URI.create("http://127.0.0.1:" + holder.getLocalPort());
    }

    @Test
    void headersAboutAConnectionOrAboutEarlierHopsDoNotCross() throws IOException {
        Server upstream = serve(request -> request.setResponseHeader("Connection", "x-private")
                .setResponseHeader("X-Private", "1")
                .addResponseHeader("Set-Cookie", "a=1")
                .addResponseHeader("Set-Cookie", "b=2")
                .respond(302, request.target() + " " + new TreeMap<>(request.headers())));
        ReverseProxy proxy = closing(ReverseProxy.to(upstream.uri().resolve("base/")));
        URI front = serve(request -> proxy.handle(request.withHeader("X-User", "known")))
                .uri();

        String answer = raw(front, """
                GET /a%2Fb|é?q=%zz HTTP/1.1
                Host: shop.example:8080
                Connection: close, X-Hop, X-User, Upgrade
                X-Hop: 1
                Upgrade: other
                Keep-Alive: 5
                Proxy-Authorization: secret
                TE: gzip
                X-User: forged
                X_User: forged
                X-Forwarded-For: 10.0.0.1
                X_Forwarded_Host: forged
                Forwarded: for=10.0.0.1
                Via: 1.1 earlier
                X-Kept: 1
                X-Kept: 2

                """);

        assertThat(answer)
                .startsWith("HTTP/1.1 302")
                .contains("set-cookie: a=1\nset-cookie: b=2")
                .doesNotContainIgnoringCase("x-private")
                .endsWith(
                        "/base/a%2Fb|%C3%A9?q=%zz {forwarded=[for=127.0.0.1;proto=http;host=\"shop.example:8080\"],"
                                + " host=[shop.example:8080], via=[1.1 earlier, 1.1 motet], x-forwarded-for=[127.0.0.1],"
                                + " x-forwarded-host=[shop.example:8080], x-forwarded-proto=[http], x-kept=[1, 2], x-user=[known]}");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "/public/../admin",
                "/public/%2e%2E/admin",
                "/public/..%2fadmin",
                "/public/..;/admin",
                "/public%5c..%5cadmin",
                "/.."
            })
    void aPathThatClimbsIsRefused(String path) throws IOException {
        assertThat(raw(proxyTo(request -> request.respond(204)), "GET " + path + " HTTP/1.0\n\n"))
                .contains(" 400 ");
    }

    @ParameterizedTest
    @CsvSource({"HTTP_1_1, HTTP_1_1", "HTTP_1_1, HTTP_2", "HTTP_2, HTTP_1_1", "HTTP_2, HTTP_2"})
    void bodiesStreamBothWaysAtOnceAndTrailersFollow(Client.Protocol outside, Client.Protocol inside)
            throws IOException {
        URI upstream = serve(ECHO).uri();
        URI front = serve(ReverseProxy.builder()
                        .upstream(upstream)
                        .client(settings -> settings.protocol(inside))
                        .build())
                .uri();
        Client caller = closing(Client.builder().protocol(outside).build());
        Random random = new Random(1);

        try (ClientCall call = caller.open(ClientRequest.post(front).header("TE", "trailers"))) {
            InputStream back = call.response().body();
            for (int round = 0; round < 30; round++) {
                byte[] piece = new byte[1 + random.nextInt(40_000)];
                random.nextBytes(piece);
                call.body().write(piece);
                assertThat(back.readNBytes(piece.length)).isEqualTo(piece);
            }
            call.trailer("X-Sum", "7").body().close();
            assertThat(back.read()).isEqualTo(-1);
            assertThat(call.response().trailers()).containsEntry("x-sum", List.of("got [7]"));
        }
        assertThat(caller.send(ClientRequest.put(front).body("text/plain", "small"))
                        .readText())
                .isEqualTo("small");
        assertThat(caller.get(front).readText()).isEmpty();
    }

    @Test
    void headKeepsItsLengthAndAResponseThatIsCutOffStaysSo() throws IOException {
        URI front = proxyTo(request -> {
            if (request.path().equals("/cut")) {
                request.respondStreaming().flush();
                throw new StatusException(500);
            }
            request.respond("12345");
        });

        try (ClientResponse head = client.send(ClientRequest.of("HEAD", front))) {
            assertThat(head.header("content-length")).hasValue("5");
        }
        assertThatIOException()
                .isThrownBy(() -> client.get(front.resolve("cut")).readText());
    }

    @Test
    void aWebSocketPassesAndSoDoesItsRefusal() throws IOException {
        URI front = proxyTo(Router.builder().get("/socket", WEB_SOCKET).build());
        assertWebSocketEchoes(front.resolve("socket"));
        assertThatThrownBy(() -> client.webSocket(front))
                .isInstanceOfSatisfying(
                        UpgradeRefusedException.class,
                        e -> assertThat(e.status()).isEqualTo(404));
    }

    @Test
    void aClientThatLeavesCancelsTheUpstreamsHandler() throws IOException {
        Event<Boolean> began = new Event<>();
        Event<Boolean> ended = new Event<>();
        URI front = proxyTo(_ -> {
            try {
                began.signal(true);
                sleepForever();
            } finally {
                ended.signal(true);
            }
        });
        try (ClientCall call = client.open(ClientRequest.post(front))) {
            began.await();
        }
        assertThat(ended.await()).isTrue();
    }

    @Test
    void anyRequestGoesOnToAnotherUpstreamIfOneCannotBeReached() throws IOException {
        for (int order = 0; order < 2; order++) {
            List<URI> upstreams = List.of(refusing(), serve(ECHO).uri());
            URI front = serve(ReverseProxy.to(upstreams.get(order), upstreams.get(1 - order)))
                    .uri();
            String body = "x".repeat(100_000);
            assertThat(client.send(ClientRequest.post(front).body("text/plain", body))
                            .readText())
                    .isEqualTo(body);
        }
        assertThat(status(ClientRequest.get(serve(ReverseProxy.to(refusing())).uri())))
                .isEqualTo(502);
    }

    @ParameterizedTest
    @CsvSource({"GET, 200, 1", "PUT, 200, 1", "POST, 502, 0", "PATCH, 502, 0"})
    void onlyAnIdempotentRequestIsSentAgainOnceItMayHaveArrived(String method, int status, int repeats)
            throws IOException {
        AtomicInteger lost = new AtomicInteger();
        AtomicInteger repeated = new AtomicInteger();
        Server second = serve(request -> request.respond(request.readText() + repeated.incrementAndGet()));
        URI front = serve(ReverseProxy.to(hangingUp(lost), second.uri())).uri();

        assertThat(status(ClientRequest.of(method, front).body("text/plain", "a")))
                .isEqualTo(status);
        assertThat(lost).hasValue(1);
        assertThat(repeated).hasValue(repeats);
    }

    @Test
    void anUpstreamThatIsSilentGets504AndNoSecondTry() throws IOException {
        AtomicInteger repeated = new AtomicInteger();
        ReverseProxy proxy = ReverseProxy.builder()
                .upstream(serve(_ -> sleepForever()).uri())
                .upstream(serve(request -> request.respond("" + repeated.incrementAndGet()))
                        .uri())
                .client(settings -> settings.idleTimeout(ofMillis(50)))
                .build();
        assertThat(status(ClientRequest.get(serve(proxy).uri()))).isEqualTo(504);
        assertThat(repeated).hasValue(0);
    }

    @Test
    void healthChecksTakeAnUpstreamOutAndBringItBack() throws Exception {
        Set<String> sick = ConcurrentHashMap.newKeySet();
        ReverseProxy.Builder proxy = ReverseProxy.builder().healthCheck("/health", ofMillis(500));
        for (String name : List.of("a", "b")) {
            proxy.upstream(serve(request ->
                            request.respond(request.path().equals("/health") && sick.contains(name) ? 503 : 200, name))
                    .uri());
        }
        sick.add("a");
        URI front = serve(proxy.build()).uri();
        Callable<List<String>> answers =
                () -> List.of(client.get(front).readText(), client.get(front).readText());

        logs.await("health check fails: status 503");
        assertThat(answers.call()).containsOnly("b");
        sick.add("b");
        logs.await("health check fails: status 503");
        assertThat(status(ClientRequest.get(front))).isEqualTo(503);
        sick.clear();
        while (!answers.call().containsAll(List.of("a", "b"))) {
            sleep(ofMillis(20));
        }
    }

    @Test
    void aLoopOfProxiesEnds() throws IOException {
        Server server = closing(Server.builder()
                .listen("127.0.0.1", 0)
                .loops(1)
                .gracePeriod(Duration.ZERO)
                .bind());
        server.start(closing(ReverseProxy.to(server.uri())));
        assertThat(status(ClientRequest.get(server.uri()))).isEqualTo(508);
        assertThat(status(ClientRequest.of("OPTIONS", server.uri()).header("Max-Forwards", "3")))
                .isEqualTo(204);
    }

    @Test
    void endlessStreamsDoNotHoldUpAStop() throws Exception {
        App events = request -> {
            EventStream.open(request).send("one");
            sleepForever();
        };
        ReverseProxy proxy = closing(ReverseProxy.to(serve(Router.builder()
                        .get("/", events)
                        .get("/socket", WEB_SOCKET)
                        .build())
                .uri()));
        Server front = Server.builder()
                .listen("127.0.0.1", 0)
                .loops(1)
                .gracePeriod(ofDays(1))
                .start(proxy);
        try (WebSocket socket = client.webSocket(front.uri().resolve("socket"));
                ClientResponse stream = client.get(front.uri())) {
            assertThat(stream.body().readNBytes(11)).asString(UTF_8).isEqualTo("data: one\n\n");
            Thread stopping = Thread.startVirtualThread(front::close);

            assertThat(stream.readText()).isEmpty();
            assertThatIOException().isThrownBy(socket::receive).withMessageContaining("1006");
            stopping.join();
        }
    }

    @Test
    void anIrregularResponseIsPassedOnMendedUnlessItsStatusIsMadeUp() throws Exception {
        ServerSocket listener = closing(new ServerSocket(0, 50, InetAddress.getLoopbackAddress()));
        URI proxy = serve(ReverseProxy.builder()
                        .upstream(URI.create("http://127.0.0.1:" + listener.getLocalPort()))
                        .build())
                .uri();
        for (int status : new int[] {200, 999}) {
            FutureTask<ClientResponse> asked = new FutureTask<>(() -> client.get(proxy));
            Thread.ofPlatform().daemon().start(asked);
            RawPeer upstream = closing(new RawPeer(listener.accept(), false));
            upstream.head();
            upstream.send("HTTP/1.1 " + status + "\nContent-Length: 100\nTransfer-Encoding: chunked\n\n2\nok\n0\n\n");
            assertThat(asked.get().status()).isEqualTo(status == 200 ? 200 : 502);
            assertThat(asked.get().readText()).contains(status == 200 ? "ok" : "999");
        }
    }
}
