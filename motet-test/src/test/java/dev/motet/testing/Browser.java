package dev.motet.testing;

import com.sun.security.auth.module.UnixSystem;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.websocket.Message;
import dev.motet.http.websocket.WebSocket;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Headless Chromium, from the path or {@code -Dmotet.chromium}, driven over its DevTools WebSocket by Motet's client. */
public final class Browser implements AutoCloseable {
    private final Client client = Client.create();
    private final Path profile;
    private final Process process;

    public Browser(Path profile) throws IOException {
        this.profile = profile;
        List<String> command = new ArrayList<>(List.of(
                System.getProperty("motet.chromium", "chromium"),
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                "--remote-debugging-port=0",
                "--user-data-dir=" + profile));
        if (new UnixSystem().getUid() == 0) {
            command.add("--no-sandbox"); // Chromium does not start as root without it
        }
        command.add("about:blank");
        process = new ProcessBuilder(command)
                .redirectErrorStream(true)
                .redirectOutput(profile.resolve("output.txt").toFile())
                .start();
    }

    /** Opens a tab, and returns once its page has loaded. */
    public Tab open(URI page) throws Exception {
        Path announced = profile.resolve("DevToolsActivePort");
        while (!Files.exists(announced) || Files.readAllLines(announced).size() < 2) {
            if (!process.isAlive()) {
                throw new AssertionError(Files.readString(profile.resolve("output.txt")));
            }
            Thread.sleep(50);
        }
        URI create =
                URI.create("http://127.0.0.1:" + Files.readAllLines(announced).getFirst() + "/json/new");
        String description = client.send(ClientRequest.of("PUT", create)).readText();
        Tab tab = new Tab(client.webSocket(
                URI.create(description.replaceFirst("(?s).*\"webSocketDebuggerUrl\": \"([^\"]+)\".*", "$1"))));
        tab.call("Page.navigate", "{\"url\":\"" + page + "\"}");
        tab.await("location.protocol === 'http:' && document.readyState === 'complete'");
        return tab;
    }

    public static final class Tab {
        private final WebSocket socket;
        private int calls;

        private Tab(WebSocket socket) {
            this.socket = socket;
        }

        /** The reply, as JSON. {@code script} holds no double quote or backslash. */
        public String evaluate(String script) throws IOException {
            return call("Runtime.evaluate", "{\"expression\":\"" + script + "\"}");
        }

        /** The test's timeout bounds the wait. */
        public void await(String condition) throws Exception {
            while (!evaluate(condition).contains("\"value\":true")) {
                Thread.sleep(50);
            }
        }

        private String call(String method, String parameters) throws IOException {
            String id = "{\"id\":" + ++calls + ",";
            socket.send(id + "\"method\":\"" + method + "\",\"params\":" + parameters + "}");
            while (socket.receive() instanceof Message.Text(String reply)) {
                if (reply.startsWith(id)) {
                    return reply;
                }
            }
            throw new AssertionError("The browser closed the tab");
        }
    }

    @Override
    public void close() {
        client.close();
        List<ProcessHandle> children = process.descendants().toList();
        process.destroyForcibly().onExit().join();
        children.forEach(ProcessHandle::destroyForcibly);
    }
}
