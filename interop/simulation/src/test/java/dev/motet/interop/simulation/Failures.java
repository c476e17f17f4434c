package dev.motet.interop.simulation;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import dev.motet.fiber.Action;
import dev.motet.test.Simulation;
import dev.motet.test.SimulationFailure;
import dev.motet.test.SimulationFailure.Kind;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Explores what is expected to fail. */
final class Failures {
    private Failures() {}

    static SimulationFailure of(Kind kind, Action<?> action) {
        return of(kind, Simulation.withSeed(1), 300, action);
    }

    static SimulationFailure of(Kind kind, Simulation simulation, int seeds, Action<?> action) {
        SimulationFailure failure = assertThrows(SimulationFailure.class, () -> simulation.explore(seeds, action));
        assertEquals(kind, failure.kind(), failure.getMessage());
        return failure;
    }

    /** Runs what the report's {@code -Dmotet.seed} asks for. */
    static SimulationFailure replay(SimulationFailure failure, Simulation simulation, Action<?> action) {
        Matcher advice = Pattern.compile("with -Dmotet.seed=(\\S+?)[.,]\\s").matcher(failure.getMessage());
        assertTrue(advice.find(), failure.getMessage());
        System.setProperty("motet.seed", advice.group(1));
        try {
            return of(failure.kind(), simulation, 1, action);
        } finally {
            System.clearProperty("motet.seed");
        }
    }
}
