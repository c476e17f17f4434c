package dev.motet.supervise;

import dev.motet.fiber.Outcome;

/** What a supervisor's fiber is told. */
sealed interface Notice {
    record Added(Child child) implements Notice {}

    record Removed(Child child) implements Notice {}

    record Ready(Slot slot, int run) implements Notice {}

    record Exited(Slot slot, int run, Outcome<?> outcome) implements Notice {}
}
