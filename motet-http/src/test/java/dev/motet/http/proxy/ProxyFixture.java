package dev.motet.http.proxy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.websocket.Message;
import dev.motet.http.websocket.WebSocket;
import dev.motet.http.websocket.WebSocketOptions;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import org.junit.jupiter.api.AfterEach;

/** Servers on loopback and a client for them, all closed after each test. */
abstract class ProxyFixture {
    /** Sends back each piece of the body as it comes, and then the request's trailer. */
    static final App ECHO = request -> {
        OutputStream out = request.respondStreaming();
        out.flush();
        byte[] buffer = new byte[32 * 1024];
        for (int count; (count = request.body().read(buffer)) >= 0; out.flush()) {
            out.write(buffer, 0, count);
        }
        request.setResponseTrailer("X-Sum", "got " + request.trailers().get("x-sum"));
    };

    static final App WEB_SOCKET = request -> {
        try (WebSocket socket =
                WebSocket.accept(request, WebSocketOptions.defaults().subprotocols("chat"))) {
            for (Message message; (message = socket.receive()) != null; ) {
                socket.send(message);
            }
        }
    };

    final Logs logs = new Logs();
    private final Deque<AutoCloseable> open = new ArrayDeque<>();
    final Client client = closing(Client.builder().maxRedirects(0).build());

    <T extends AutoCloseable> T closing(T resource) {
        open.push(resource);
        return resource;
    }

    Server serve(App app) throws IOException {
        if (app instanceof AutoCloseable closeable) {
            closing(closeable);
        }
        return closing(Server.builder()
                .listen("127.0.0.1", 0)
                .loops(1)
                .gracePeriod(Duration.ZERO)
                .start(app));
    }

    URI proxyTo(App... upstreams) throws IOException {
        ReverseProxy.Builder proxy = ReverseProxy.builder();
        for (App upstream : upstreams) {
            proxy.upstream(serve(upstream).uri());
        }
        return serve(proxy.build()).uri();
    }

    void assertWebSocketEchoes(URI uri) throws IOException {
        try (WebSocket socket = client.webSocket(
                ClientRequest.get(uri), WebSocketOptions.defaults().subprotocols("chat"))) {
            assertThat(socket.subprotocol()).hasValue("chat");
            String text = "é".repeat(50_000);
            socket.send(text);
            assertThat(socket.receive()).isEqualTo(new Message.Text(text));
            socket.sendClose(4000, "done");
            assertThat(socket.receive()).isNull();
            assertThat(socket.closeStatus().orElseThrow().code()).isEqualTo(4000);
        }
    }

    @AfterEach
    void closeAll() throws Exception {
        try (logs) {
            for (AutoCloseable resource : open) {
                resource.close();
            }
            assertThat(logs.messages())
                    .allMatch(message -> message.matches("(?s).*(held the loop|while pinned|[Tt]he upstream).*"));
        }
    }
}
