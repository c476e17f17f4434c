package dev.motet.http.client;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fiber;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.websocket.CloseStatus;
import dev.motet.http.websocket.Message;
import dev.motet.http.websocket.Servers;
import dev.motet.http.websocket.WebSocket;
import dev.motet.http.websocket.WebSocketOptions;
import dev.motet.sync.Event;
import dev.motet.testing.Certificates;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import dev.motet.testing.Waits;
import java.net.SocketException;
import java.net.URI;
import java.net.http.HttpClient;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;

/** Whole WebSockets, with a real client at the other end. */
class WebSocketClientTest extends Servers {
    private static final WebSocketOptions DEFAULTS = WebSocketOptions.defaults();

    private final Client client =
            keep(Client.builder().tls(Certificates.CA.clientTls()).build());

    private URI serveSecurely(App app) throws Exception {
        Server secure = keep(Server.builder()
                .loops(1)
                .listen("127.0.0.1", 0, Certificates.CA.serverTls())
                .start(app));
        return URI.create("wss://localhost:" + secure.port() + "/");
    }

    private static Message numbered(int number) {
        Random random = new Random(number);
        byte[] bytes = new byte[random.nextInt(1 << random.nextInt(18))];
        random.nextBytes(bytes);
        return random.nextBoolean() ? new Message.Binary(bytes) : new Message.Text(number + "é".repeat(bytes.length));
    }

    @OnBothRuntimes
    void timeoutsOnEveryCallLoseAndRepeatNoMessage(Runner runner) throws Exception {
        for (URI uri : List.of(serve(echo(DEFAULTS)), serveSecurely(echo(DEFAULTS)))) {
            runner.run(() -> {
                try (WebSocket socket = client.webSocket(uri)) {
                    Fiber<?> sender = spin(() -> {
                        Random random = new Random(1);
                        for (int i = 0; i < 500; ) {
                            Message message = numbered(i);
                            i += moveOnAfter(Duration.ofNanos(random.nextInt(200_000)), () -> socket.send(message))
                                    ? 1
                                    : 0;
                        }
                    });
                    Random random = new Random(2);
                    for (int i = 0; i < 500; ) {
                        Message message = moveOnAfter(Duration.ofNanos(random.nextInt(200_000)), null, socket::receive);
                        if (message != null) {
                            assertThat(message).isEqualTo(numbered(i++));
                        }
                    }
                    sender.await();
                    assertThat(socket.ping().isNegative()).isFalse();
                    socket.sendClose(4000, "");
                    assertThat(socket.receive()).isNull();
                    assertThat(socket.closeStatus()).contains(new CloseStatus(4000, ""));
                }
            });
        }
    }

    @Test
    void aPeerThatDoesNotReceiveHoldsTheSenderBackAndThenGetsEverything() throws Exception {
        Event<Boolean> start = new Event<>();
        URI uri = serve(request -> {
            WebSocket socket = WebSocket.accept(request, DEFAULTS.compression(false));
            start.await();
            int count = 0;
            while (socket.receive() instanceof Message.Binary) {
                count++;
            }
            socket.send("" + count);
        });
        try (WebSocket socket = client.webSocket(uri)) {
            int sent = 0;
            while (moveOnAfter(Duration.ofMillis(300), () -> socket.send(new byte[32 * 1024]))) {
                assertThat(++sent).isLessThan(4096);
            }
            start.signal(true);
            socket.send("end");
            assertThat(socket.receive()).isEqualTo(new Message.Text("" + sent));
        }
    }

    @Test
    void theServersCloseArrivesWithItsReasonCutToFit() throws Exception {
        URI uri = serve(request -> {
            if (request.path().equals("/old")) {
                request.redirect("/new");
                return;
            }
            WebSocket socket = WebSocket.accept(request, DEFAULTS.subprotocols("chat"));
            socket.send(request.header("authorization").orElseThrow());
            socket.sendClose(CloseStatus.POLICY_VIOLATION, "é".repeat(100));
        });
        ClientRequest request = ClientRequest.get(uri.resolve("/old")).header("Authorization", "secret");
        try (WebSocket socket = client.webSocket(request, DEFAULTS.subprotocols("other", "chat"))) {
            assertThat(socket.subprotocol()).contains("chat");
            assertThat(socket.receive()).isEqualTo(new Message.Text("secret"));
            assertThat(socket.receive()).isNull();
            assertThat(socket.closeStatus()).contains(new CloseStatus(1008, "é".repeat(61)));
            assertThatThrownBy(() -> socket.send("more")).hasMessageContaining("1008");
            assertThatThrownBy(() -> socket.sendClose(1006, "")).isInstanceOf(IllegalArgumentException.class);
        }
    }

    @OnBothRuntimes
    void closingEndsAReceiveThatWaitsAndTheSocketOutlivesItsClient(Runner runner) throws Exception {
        URI uri = serve(echo(DEFAULTS));
        runner.run(() -> {
            WebSocket socket = client.webSocket(uri);
            client.close();
            socket.ping();
            Fiber<Message> receiver = Waits.untilWaiting(spin(socket::receive));
            socket.close();
            assertThat(receiver.await()).isNull();
            assertThat(socket.closeStatus()).contains(new CloseStatus(1000, ""));
            socket.close();
        });
    }

    @Test
    void aMessageThatInflatesBeyondTheClientsLimitFailsTheSocket() throws Exception {
        URI uri = serve(echo(DEFAULTS));
        try (WebSocket socket = client.webSocket(ClientRequest.get(uri), DEFAULTS.maxMessageBytes(10_000))) {
            socket.send(new byte[1_000_000]);
            assertThatThrownBy(socket::receive)
                    .isInstanceOf(SocketException.class)
                    .hasMessageContaining("10000 bytes");
            assertThat(socket.closeStatus().orElseThrow().code()).isEqualTo(CloseStatus.TOO_BIG);
        }
    }

    @Test
    void aRefusalGivesItsStatus() throws Exception {
        URI uri = serve(request -> request.respond(401));
        assertThatThrownBy(() -> client.webSocket(uri))
                .isInstanceOfSatisfying(
                        UpgradeRefusedException.class,
                        refused -> assertThat(refused.status()).isEqualTo(401));
    }

    @Test
    void aSecureServerThatStopsSaysSo() throws Exception {
        server = keep(settings.gracePeriod(Duration.ofDays(1))
                .listen("127.0.0.1", 0, Certificates.CA.serverTls())
                .start(echo(DEFAULTS)));
        try (WebSocket socket = client.webSocket(URI.create("wss://localhost:" + server.port()))) {
            Thread.startVirtualThread(server::close);
            assertThat(socket.receive()).isNull();
            assertThat(socket.closeStatus())
                    .contains(new CloseStatus(CloseStatus.GOING_AWAY, "The server is stopping"));
        }
    }

    @Test
    void theClientOfTheJdkTalksToTheServerWithAndWithoutTls() throws Exception {
        URI plain = URI.create(serve(echo(DEFAULTS)).toString().replace("http:", "ws:"));
        for (URI uri : List.of(plain, serveSecurely(echo(DEFAULTS)))) {
            try (HttpClient jdk = HttpClient.newBuilder()
                    .sslContext(Certificates.CA.jdkContext())
                    .build()) {
                Recorder heard = new Recorder();
                java.net.http.WebSocket socket =
                        jdk.newWebSocketBuilder().buildAsync(uri, heard).get();
                socket.sendText("é".repeat(100_000), false)
                        .get()
                        .sendText("!", true)
                        .get();
                assertThat(heard.events.take()).isEqualTo("é".repeat(100_000) + "!");
                socket.sendPing(ByteBuffer.allocate(3)).get();
                assertThat(heard.events.take()).isEqualTo("pong 3");
                socket.sendBinary(ByteBuffer.allocate(1), true)
                        .get()
                        .sendClose(4002, "done")
                        .get();
                assertThat(heard.events.take()).isEqualTo("binary 1");
                assertThat(heard.events.take()).isEqualTo("close 4002");
            }
        }
    }

    private static final class Recorder implements java.net.http.WebSocket.Listener {
        final BlockingQueue<String> events = new LinkedBlockingQueue<>();
        private final StringBuilder text = new StringBuilder();

        @Override
        public void onOpen(java.net.http.WebSocket socket) {
            socket.request(Long.MAX_VALUE);
        }

        @Override
        public CompletionStage<?> onText(java.net.http.WebSocket socket, CharSequence part, boolean last) {
            text.append(part);
            return last ? note(text.toString()) : null;
        }

        @Override
        public CompletionStage<?> onBinary(java.net.http.WebSocket socket, ByteBuffer part, boolean last) {
            return last ? note("binary " + part.remaining()) : null;
        }

        @Override
        public CompletionStage<?> onPong(java.net.http.WebSocket socket, ByteBuffer payload) {
            return note("pong " + payload.remaining());
        }

        @Override
        public CompletionStage<?> onClose(java.net.http.WebSocket socket, int code, String reason) {
            return note("close " + code);
        }

        @Override
        public void onError(java.net.http.WebSocket socket, Throwable error) {
            events.add(error.toString());
        }

        private CompletionStage<?> note(String event) {
            events.add(event);
            return null;
        }
    }
}
