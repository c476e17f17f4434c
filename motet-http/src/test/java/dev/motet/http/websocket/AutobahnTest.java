package dev.motet.http.websocket;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.fiber.Fibers;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientRequest;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.SocketException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/**
 * The Autobahn suite, against the server and against the client. Section 9, which times large and many messages, runs only
 * with {@code -Dmotet.autobahn.all}. The reports are left under {@code target/autobahn}.
 */
@Tag("interop")
@Timeout(value = 20, unit = TimeUnit.MINUTES)
class AutobahnTest extends Servers {
    private static final boolean ALL = Boolean.getBoolean("motet.autobahn.all");
    private static final Path HOME = Path.of("target", "autobahn").toAbsolutePath();
    private static final WebSocketOptions OPTIONS = WebSocketOptions.defaults().maxMessageBytes(16 * 1024 * 1024);
    private static final Pattern RESULT =
            Pattern.compile("\"([\\d.]+)\": \\{\\s*\"behavior\": \"([^\"]+)\",\\s*\"behaviorClose\": \"([^\"]+)\"");

    /** Both at once, since the suite is slow and uses one core. */
    @Test
    void theServerAndTheClientPassEveryCase() throws Exception {
        serve(echo(OPTIONS));
        Process againstTheServer = start("client", server.port());
        runTheClient();
        assertThat(againstTheServer.waitFor())
                .as(Files.readString(HOME.resolve("client.log")))
                .isZero();
        check("client");
        check("server");
    }

    private void runTheClient() throws Exception {
        int port;
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            port = free.getLocalPort();
        }
        Process suite = start("server", port);
        Path log = HOME.resolve("server.log");
        while (!Files.readString(log).contains("Listening")) {
            assertThat(suite.isAlive()).as(Files.readString(log)).isTrue();
            Thread.sleep(100);
        }
        URI uri = URI.create("ws://127.0.0.1:" + port);
        Client client = keep(Client.create());
        Fibers.run(() -> {
            int count;
            try (WebSocket socket = client.webSocket(uri.resolve("/getCaseCount"))) {
                count = Integer.parseInt(((Message.Text) socket.receive()).text());
            }
            for (int number = 1; number <= count; number++) {
                echoAll(client, uri.resolve("/runCase?agent=motet&case=" + number));
            }
            echoAll(client, uri.resolve("/updateReports?agent=motet"));
        });
    }

    private static void echoAll(Client client, URI uri) throws IOException {
        try (WebSocket socket = client.webSocket(ClientRequest.get(uri), OPTIONS)) {
            for (Message message; (message = socket.receive()) != null; ) {
                socket.send(message);
            }
        } catch (SocketException e) {
            // Many cases break the protocol. The suite judges what the client did about it.
        }
    }

    private Process start(String role, int port) throws Exception {
        Files.deleteIfExists(HOME.resolve(role).resolve("index.json"));
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-Dpython.cachedir.skip=true",
                "-cp",
                HOME.resolve("*").toString(),
                "org.python.util.jython",
                Path.of(AutobahnTest.class.getResource("run_suite.py").toURI()).toString(),
                role,
                Integer.toString(port),
                HOME.resolve(role).toString()));
        if (!ALL) {
            command.add("9.*");
        }
        Process process = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(HOME.resolve(role + ".log").toFile())
                .start();
        keep(process::destroyForcibly);
        return process;
    }

    /** Section 6.4 would like bad UTF-8 to be noticed before its message is whole, which the RFC does not ask. */
    private static void check(String role) throws IOException {
        Map<String, String> results = RESULT.matcher(
                        Files.readString(HOME.resolve(role).resolve("index.json")))
                .results()
                .collect(
                        Collectors.toMap(result -> result.group(1), result -> result.group(2) + "/" + result.group(3)));
        assertThat(results).hasSizeGreaterThanOrEqualTo(ALL ? 300 : 245);
        Map<String, String> failures = new TreeMap<>(results);
        failures.values().removeIf(result -> result.matches("(OK|INFORMATIONAL)/(OK|INFORMATIONAL)"));
        failures.entrySet()
                .removeIf(entry ->
                        entry.getKey().startsWith("6.4.") && entry.getValue().equals("NON-STRICT/OK"));
        assertThat(failures).isEmpty();
    }
}
