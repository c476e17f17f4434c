import static dev.motet.fiber.Fibers.spin;

import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.routing.Router;
import dev.motet.http.sse.EventStream;
import dev.motet.http.websocket.CloseStatus;
import dev.motet.http.websocket.Message;
import dev.motet.http.websocket.WebSocket;
import dev.motet.http.websocket.WebSocketOptions;
import dev.motet.sync.Channel;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A chat room: {@code ./motet serve examples/WebChat.java}. The page at / talks over a WebSocket, and the one at /?events
 * over an event stream and POST. Both are in the same room.
 */
public class WebChat implements App {
    private static final int LONGEST_LINE = 16 * 1024;

    private static final String PAGE = """
            <!doctype html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width">
            <title>Chat</title>
            <ul id="lines" aria-live="polite"></ul>
            <form id="form"><input id="line" aria-label="Message" maxlength="4000" autofocus> <button>Send</button></form>
            <p id="state">Connecting</p>
            <script>
            const events = location.search === "?events";
            const room = events ? new EventSource("/events") : new WebSocket(location.origin.replace("http", "ws") + "/socket");
            room.onopen = () => state.textContent = "Connected";
            room.onclose = room.onerror = event => state.textContent = "Disconnected " + (event.code ?? "");
            room.onmessage = event => lines.appendChild(document.createElement("li")).textContent = event.data;
            form.onsubmit = event => {
                event.preventDefault();
                events ? fetch("/say", {method: "POST", body: line.value}) : room.send(line.value);
                line.value = "";
            };
            </script>
            """;

    private final Set<Channel<String>> members = ConcurrentHashMap.newKeySet();

    private final App routes = Router.builder()
            .get(
                    "/",
                    request -> request.setResponseHeader("Content-Type", "text/html; charset=utf-8")
                            .respond(PAGE))
            .get("/socket", this::overWebSocket)
            .get("/events", this::overEventStream)
            .post("/say", request -> {
                say(new String(request.readBytes(LONGEST_LINE), StandardCharsets.UTF_8));
                request.respond(204);
            })
            .build();

    @Override
    public void handle(Request request) throws Exception {
        routes.handle(request);
    }

    private void overWebSocket(Request request) throws IOException {
        Channel<String> inbox = join();
        try {
            WebSocket socket =
                    WebSocket.accept(request, WebSocketOptions.defaults().maxMessageBytes(LONGEST_LINE));
            spin(() -> {
                for (String line : inbox) {
                    socket.send(line);
                }
                socket.sendClose(CloseStatus.POLICY_VIOLATION, "Too far behind");
            });
            while (socket.receive() instanceof Message.Text(String line)) {
                say(line);
            }
        } finally {
            members.remove(inbox);
        }
    }

    private void overEventStream(Request request) throws IOException {
        Channel<String> inbox = join();
        try (EventStream events = EventStream.open(request)) {
            for (String line : inbox) {
                events.send(line);
            }
        } finally {
            members.remove(inbox);
        }
    }

    private Channel<String> join() {
        Channel<String> inbox = Channel.buffered(1024);
        members.add(inbox);
        return inbox;
    }

    /** Never waits, so that one slow member cannot hold up the room. Whoever falls too far behind is put out. */
    private synchronized void say(String line) {
        for (Channel<String> inbox : members.stream().toList()) {
            if (!inbox.trySend(line)) {
                members.remove(inbox);
                inbox.close();
            }
        }
    }
}
