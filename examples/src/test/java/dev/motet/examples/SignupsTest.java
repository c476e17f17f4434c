package dev.motet.examples;

import static dev.motet.fiber.Fibers.sleep;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.App;
import dev.motet.test.MockRequest;
import dev.motet.test.Simulation;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SignupsTest {
    @Test
    void aSignupWaitsForItsConfirmation(@TempDir Path folder) throws Exception {
        Class<?> type = Class.forName("Signups");
        Object example = type.getConstructor().newInstance();
        Field store = type.getDeclaredField("folder");
        Method factory = type.getDeclaredMethod("app");
        store.setAccessible(true);
        factory.setAccessible(true);
        store.set(example, folder);
        Simulation.withSeed(1).run(() -> {
            App app = (App) factory.invoke(example);
            String id =
                    MockRequest.post("/signups").body("ada").sendTo(app).text().strip();
            sleep(ofDays(1));
            assertThat(MockRequest.post("/signups").body("ada").sendTo(app).text())
                    .contains(id);
            assertThat(MockRequest.post("/confirm/" + id).sendTo(app).status()).isEqualTo(204);
            sleep(ofSeconds(1));
            assertThat(MockRequest.get("/jobs?job=" + id).sendTo(app).text()).contains("<dd>Succeeded", "signalled");
        });
    }
}
