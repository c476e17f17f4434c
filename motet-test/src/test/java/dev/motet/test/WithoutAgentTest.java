package dev.motet.test;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Action;
import dev.motet.testing.Jvm;
import java.util.List;
import org.junit.jupiter.api.Test;

class WithoutAgentTest {
    static final class Twice {
        public static void main(String[] arguments) {
            Simulation.withSeed(1).run(() -> {});
            Simulation.withSeed(1).explore(3, () -> {});
        }
    }

    @Test
    void aJvmSaysOnceWhatIsNotControlled() throws Exception {
        assertThat(Jvm.run(Twice.class, Jvm.OPENS).output())
                .containsOnlyOnce("without Motet's agent")
                .contains("clocks");
    }

    @Test
    void whatNeedsItSaysHowToGetIt() {
        Simulation simulation = Simulation.withSeed(1);
        for (Action<?> action : List.<Action<?>>of(
                () -> simulation.requireAgent().run(() -> {}),
                () -> simulation.isolated().explore(1, () -> {}),
                () -> simulation.run(() -> Host.current().disk()))) {
            assertThatThrownBy(action::run)
                    .isInstanceOf(IllegalStateException.class)
                    .hasMessageContaining("-javaagent:");
        }
    }
}
