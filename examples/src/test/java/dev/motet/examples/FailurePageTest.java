package dev.motet.examples;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.motet.fiber.Fibers;
import dev.motet.http.Server;
import dev.motet.http.files.StaticFiles;
import dev.motet.test.Faults;
import dev.motet.test.Host;
import dev.motet.test.SimulatedNetwork;
import dev.motet.test.Simulation;
import dev.motet.test.SimulationFailure;
import dev.motet.testing.Browser;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("interop")
class FailurePageTest {
    private static final String MARKUP = "</pre></td><script>document.title='ran'</script><b>&amp;";

    @Test
    void aBrowserShowsALaneForEachHostAndUsersTextAsText(@TempDir Path profile) throws Exception {
        Path page = assertThrows(
                        SimulationFailure.class,
                        () -> Simulation.withSeed(1)
                                .faults(Faults.all())
                                .explore(100, FailurePageTest::failsWhenItsServerCrashes))
                .page()
                .orElseThrow();
        try (Server server = Server.builder().listen("127.0.0.1", 0).start(StaticFiles.in(page.getParent()));
                Browser browser = new Browser(profile)) {
            Browser.Tab tab = browser.open(server.uri().resolve("/" + page.getFileName()));
            assertThat(tab.evaluate("[...document.querySelectorAll('th')].map(head => head.innerText).join()"))
                    .contains("Time,main,store");
            assertThat(tab.evaluate("document.querySelector('tr.fault').innerText"))
                    .contains("store crashes");
            assertThat(tab.evaluate("document.querySelectorAll('script, b, img, link').length"))
                    .contains("\"value\":0");
            for (String part : List.of("pre", "table")) {
                assertThat(tab.evaluate("document.querySelector('" + part + "').innerText.includes(`" + MARKUP + "`)"))
                        .contains("\"value\":true");
            }
        }
    }

    private static void failsWhenItsServerCrashes() throws Exception {
        Host store = SimulatedNetwork.current().start("store", () -> {});
        Fibers.scope(() -> Fibers.spin(MARKUP, () -> {
            for (int look = 0; look < 100; look++) {
                Fibers.sleep(Duration.ofMillis(100));
                if (!store.isUp()) {
                    throw new IllegalStateException(MARKUP);
                }
            }
        }));
    }
}
