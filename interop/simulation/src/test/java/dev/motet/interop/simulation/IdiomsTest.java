package dev.motet.interop.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.motet.test.Simulation;
import dev.motet.test.SimulationFailure;
import dev.motet.testing.Jvm;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

class IdiomsTest {
    @TestFactory
    Stream<DynamicTest> eachWorksOrIsRefused() {
        return Idiom.all().stream()
                .map(idiom -> DynamicTest.dynamicTest(
                        idiom.name(), idiom.remedy() == null ? () -> works(idiom) : () -> isRefused(idiom)));
    }

    private static void works(Idiom idiom) throws Exception {
        List<String> outcomes = new ArrayList<>();
        Simulation.withSeed(1).explore(10, () -> outcomes.add(idiom.code().run() + " at " + System.nanoTime()));
        assertEquals(outcomes.get(4), idiom.outcome(5));
        if (idiom.varies()) {
            assertThat(Set.copyOf(outcomes)).hasSizeGreaterThan(1);
        }
    }

    private static void isRefused(Idiom idiom) {
        SimulationFailure failure = assertThrows(SimulationFailure.class, () -> idiom.outcome(1));
        assertEquals(SimulationFailure.Kind.ESCAPE, failure.kind());
        assertThat(failure.getMessage()).contains(idiom.remedy(), "Idioms.java:");
    }

    @Test
    void aSeedGivesOneResultInFreshJvmsOnOneCoreAndOnTwo() throws Exception {
        List<String> onOne = outcomes("-XX:ActiveProcessorCount=1");
        assertThat(onOne).hasSize((int)
                Idiom.all().stream().filter(idiom -> idiom.remedy() == null).count());
        assertThat(outcomes("-XX:ActiveProcessorCount=2", "-Dbackwards=true"))
                .containsExactlyInAnyOrderElementsOf(onOne);
    }

    private static List<String> outcomes(String... flags) throws Exception {
        Jvm.Result result = Agents.run(Idiom.class, flags);
        assertEquals(0, result.exitCode(), result.output());
        return result.output()
                .lines()
                .filter(line -> line.startsWith("outcome of"))
                .toList();
    }
}
