package dev.motet.examples;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.testing.Browser;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Tag("interop")
class WebChatTest {
    @Test
    @Timeout(180)
    void aTabOnAWebSocketAndOneOnAnEventStreamShareTheRoom(@TempDir Path profile) throws Exception {
        App chat =
                Class.forName("WebChat").asSubclass(App.class).getConstructor().newInstance();
        try (Server server = Server.builder()
                        .listen("127.0.0.1", 0)
                        .gracePeriod(Duration.ofSeconds(1))
                        .start(chat);
                Browser browser = new Browser(profile)) {
            Browser.Tab socket = browser.open(server.uri());
            Browser.Tab events = browser.open(server.uri().resolve("/?events"));
            List<Browser.Tab> tabs = List.of(socket, events);
            for (Browser.Tab tab : tabs) {
                tab.await("state.textContent === 'Connected'");
            }
            assertThat(socket.evaluate("room.extensions")).contains("permessage-deflate");

            // Each is long enough to be compressed, and repeats what the browser's window holds.
            String said = "'<b>héllo</b> 😀 '.repeat(100)";
            int count = 0;
            for (Browser.Tab speaker : List.of(socket, events, socket)) {
                speaker.evaluate("line.value = " + said + "; document.querySelector('button').click()");
                count++;
                for (Browser.Tab tab : tabs) {
                    tab.await("lines.children.length === " + count);
                    assertThat(tab.evaluate("lines.lastChild.textContent === " + said))
                            .contains("\"value\":true");
                }
            }
            server.close();
            socket.await("state.textContent !== 'Connected'");
            assertThat(socket.evaluate("state.textContent")).contains("Disconnected 1001");
        }
    }
}
