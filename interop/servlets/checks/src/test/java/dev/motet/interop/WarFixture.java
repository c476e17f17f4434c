package dev.motet.interop;

import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;

/** Runs the same tests of one app on each host that its class names. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class WarFixture {
    @TempDir
    static Path scratch;

    @Parameter
    Host host;

    private final String name;
    private final String contextPath;
    private Host.Running running;
    Browser browser;

    WarFixture(String name, String contextPath) {
        this.name = name;
        this.contextPath = contextPath;
    }

    @BeforeParameterizedClassInvocation(injectArguments = false)
    void start() throws Exception {
        running = null;
        running = host.serve(name, contextPath, scratch);
    }

    int port() {
        return running.port();
    }

    @BeforeEach
    void openBrowser() {
        browser = new Browser(port());
    }

    @AfterEach
    void closeBrowser() {
        browser.close();
    }

    @AfterParameterizedClassInvocation(injectArguments = false)
    void stop() throws Exception {
        if (running != null) {
            running.stop().close();
        }
    }
}
