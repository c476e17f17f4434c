package dev.motet.supervise;

import dev.motet.fiber.Outcome;
import dev.motet.kernel.Context;

/** What a supervisor's fiber is told. */
sealed interface Notice {
    /** {@code context} is that of whoever added the child. */
    record Added(Child child, Context context) implements Notice {}

    record Removed(Child child) implements Notice {}

    record Ready(Slot slot, int run) implements Notice {}

    record Exited(Slot slot, int run, Outcome<?> outcome) implements Notice {}
}
