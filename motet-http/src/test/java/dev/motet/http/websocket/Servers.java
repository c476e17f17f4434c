package dev.motet.http.websocket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayDeque;
import org.junit.jupiter.api.AfterEach;

/** Servers on free loopback ports, and whatever else a test opens, all closed after it. */
public abstract class Servers {
    protected final Logs logs = new Logs();
    protected final Server.Builder settings = Server.builder().loops(1).gracePeriod(Duration.ZERO);
    protected Server server;
    private final ArrayDeque<AutoCloseable> opened = new ArrayDeque<>();

    public static App echo(WebSocketOptions options) {
        return request -> {
            WebSocket socket = WebSocket.accept(request, options);
            for (Message message; (message = socket.receive()) != null; ) {
                socket.send(message);
            }
        };
    }

    protected final synchronized <C extends AutoCloseable> C keep(C resource) {
        opened.push(resource);
        return resource;
    }

    protected final URI serve(App app) throws IOException {
        server = keep(settings.listen("127.0.0.1", 0).start(app));
        return server.uri();
    }

    protected final RawPeer connect(boolean byteByByte) throws IOException {
        return keep(new RawPeer(new Socket(InetAddress.getLoopbackAddress(), server.port()), byteByByte));
    }

    @AfterEach
    final void closeAll() throws Exception {
        try (logs) {
            while (!opened.isEmpty()) {
                opened.pop().close();
            }
            // A busy machine can stall a loop while classes load.
            assertThat(logs.messages())
                    .as("log entries that the test did not expect")
                    .allMatch(message -> message.matches("(?s).*(held the loop|while pinned).*"));
        }
    }
}
