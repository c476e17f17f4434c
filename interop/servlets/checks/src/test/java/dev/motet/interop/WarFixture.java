package dev.motet.interop;

import dev.motet.http.Server;
import dev.motet.servlet.WebApp;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;

/** Serves one of the wars that the modules beside this one build. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class WarFixture {
    private final String name;
    private final String contextPath;
    private WebApp app;
    private Server server;
    Browser browser;

    WarFixture(String name, String contextPath) {
        this.name = name;
        this.contextPath = contextPath;
    }

    @BeforeAll
    void start() throws Exception {
        app = WebApp.builder()
                .war(Path.of("..", name, "target", name + ".war"))
                .contextPath(contextPath)
                .start();
        server = Server.builder()
                .listen("127.0.0.1", 0)
                .loops(2)
                .gracePeriod(Duration.ZERO)
                .start(app);
    }

    @BeforeEach
    void openBrowser() {
        browser = new Browser(server.port());
    }

    @AfterEach
    void closeBrowser() {
        browser.close();
    }

    @AfterAll
    void stop() {
        try (WebApp _ = app;
                Server _ = server) {
            // Either is null if starting failed.
        }
    }
}
