package dev.motet.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Logs;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;

/** For tests of what apps see: serves one app at a time on loopback, and asks it with no client library between. */
public abstract class Served {
    /** {@code fields} holds each header line, with its name in lower case. */
    public record Answer(int status, List<String> fields, String latin1) {
        public byte[] bytes() {
            return latin1.getBytes(ISO_8859_1);
        }

        public String text() {
            return new String(bytes(), UTF_8);
        }

        /** Null if there is none. */
        public String header(String name) {
            return fields.stream()
                    .filter(field -> field.startsWith(name + ": "))
                    .map(field -> field.substring(name.length() + 2))
                    .findFirst()
                    .orElse(null);
        }
    }

    protected final Logs logs = new Logs();
    private volatile App app;
    private Server server;

    protected final void serve(App next) throws IOException {
        app = next;
        if (server == null) {
            server = Server.builder()
                    .listen("127.0.0.1", 0)
                    .loops(1)
                    .gracePeriod(Duration.ZERO)
                    .start(request -> app.handle(request));
        }
    }

    protected final URI uri() {
        return server.uri();
    }

    protected final Answer get(String target, String... headers) throws IOException {
        return call("GET " + target, new byte[0], headers);
    }

    /** The request line is HTTP/1.1 unless it says otherwise. Its text and that of the headers go as UTF-8. */
    protected final Answer call(String line, byte[] body, String... headers) throws IOException {
        List<String> head = new ArrayList<>(List.of(line.contains(" HTTP/") ? line : line + " HTTP/1.1"));
        head.addAll(List.of(headers));
        if (head.stream().noneMatch(header -> header.startsWith("Host:"))) {
            head.add("Host: test");
        }
        if (head.stream().noneMatch(header -> header.startsWith("Transfer-Encoding:"))) {
            head.add("Content-Length: " + body.length);
        }
        head.add("Connection: close\r\n\r\n");
        try (RawClient client = new RawClient(server.port(), false)) {
            client.send(
                    new String(String.join("\r\n", head).getBytes(UTF_8), ISO_8859_1) + new String(body, ISO_8859_1));
            RawClient.Reply reply = client.head();
            StringBuilder content = new StringBuilder();
            if (reply.fields().contains("transfer-encoding: chunked") && !line.startsWith("HEAD")) {
                for (String chunk = client.chunk(); !chunk.isEmpty(); chunk = client.chunk()) {
                    content.append(chunk);
                }
            }
            return new Answer(reply.status(), reply.fields(), content + client.rest());
        }
    }

    @AfterEach
    public final void stop() {
        try (logs) {
            if (server != null) {
                server.close();
            }
            assertThat(logs.messages()).allMatch(message -> message.matches("(?s).*(held the loop|while pinned).*"));
        }
    }
}
