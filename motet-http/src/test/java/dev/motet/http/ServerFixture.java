package dev.motet.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.io.internal.netty.Transport;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;

/** A server on a free loopback port, and clients for it, all closed after each test. */
abstract class ServerFixture {
    final Logs logs = new Logs();
    final Server.Builder settings =
            Server.builder().listen("127.0.0.1", 0).loops(2).gracePeriod(Duration.ZERO);
    private final List<RawClient> clients = new ArrayList<>();
    private final boolean byteByByte;
    Server server;

    ServerFixture(Transport transport, boolean byteByByte) {
        this.byteByByte = byteByByte;
        System.setProperty(Transport.PROPERTY, transport.toString());
    }

    RawClient serve(App app) throws IOException {
        server = settings.start(app);
        return client();
    }

    RawClient client() throws IOException {
        clients.add(new RawClient(server.port(), byteByByte));
        return clients.getLast();
    }

    @AfterEach
    void closeAll() throws IOException {
        try (logs) {
            for (RawClient client : clients) {
                client.close();
            }
            if (server != null) {
                server.close();
            }
            // A busy machine can stall a loop while classes load.
            assertThat(logs.messages())
                    .as("log entries that the test did not expect")
                    .allMatch(message -> message.matches("(?s).*(held the loop|while pinned).*"));
        } finally {
            System.clearProperty(Transport.PROPERTY);
        }
    }
}
