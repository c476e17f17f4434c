package dev.motet.interop.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;

import dev.motet.test.Host;
import dev.motet.test.SimulatedNetwork;
import dev.motet.test.Simulation;
import dev.motet.test.SimulationFailure.Kind;
import dev.motet.test.SimulationTest;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class IsolationTest {
    private static final Simulation ISOLATED = Simulation.withSeed(1).isolated();

    private static final class Statics {
        static final UUID ID = UUID.randomUUID();
        static int count;
    }

    private static final class Leaky {
        static int runs;
    }

    private enum Size {
        SMALL
    }

    private record Config(Size size, List<Config> parts) {}

    private static final class Mutable {
        int value;
    }

    @Test
    void eachSeedAndEachStartOfAHostHasFreshStatics() {
        Set<UUID> ids = new HashSet<>();
        ISOLATED.explore(3, () -> {
            List<Integer> counts = new ArrayList<>(List.of(Statics.count++));
            Host host = SimulatedNetwork.current().start("node", () -> {
                counts.add(Statics.count++);
                ids.add(Statics.ID);
            });
            Thread.sleep(1);
            host.restart();
            Thread.sleep(1);
            assertEquals(List.of(0, 0, 0), counts);
        });
        assertThat(ids).hasSize(6);
    }

    @Test
    void immutableObjectsAreCopiedAndOthersAreRefused() {
        Config config = new Config(Size.SMALL, List.of(new Config(Size.SMALL, List.of())));
        ISOLATED.run(() -> assertSame(Size.SMALL, config.parts().getFirst().size()));
        Mutable mutable = new Mutable();
        assertThatThrownBy(() -> ISOLATED.run(() -> mutable.value++))
                .hasMessageContaining("Mutable, whose field value can change");
    }

    @Test
    void aFailureThatEarlierSeedsCausedIsSaidNotToRepeatAlone() {
        assertThat(Failures.of(Kind.ERROR, () -> assertThat(Leaky.runs++).isLessThan(3))
                        .getMessage())
                .contains("Seed 4 failed", "It does not repeat alone", "isolated()")
                .doesNotContain("-Dmotet.seed");
    }

    private int instanceState;

    @BeforeEach
    void countSetUps() {
        instanceState++;
    }

    @SimulationTest(seeds = 3, isolated = true)
    void anAnnotatedTestIsIsolatedToo() {
        assertEquals(List.of(0, 1), List.of(Statics.count++, instanceState));
    }
}
