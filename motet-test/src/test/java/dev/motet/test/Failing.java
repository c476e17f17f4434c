package dev.motet.test;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.motet.fiber.Action;

/** Runs simulations that are expected to fail. */
final class Failing {
    private Failing() {}

    static SimulationFailure run(SimulationFailure.Kind kind, Action<?> action) {
        SimulationFailure failure = assertThrows(
                SimulationFailure.class, () -> Simulation.withSeed(1).run(action));
        assertEquals(kind, failure.kind(), failure.getMessage());
        return failure;
    }
}
