package dev.motet.supervise;

import dev.motet.fiber.Outcome;
import dev.motet.kernel.Context;

/** A message to a supervisor's fiber. */
sealed interface Notice {
    /** A request to add a child. {@code context} is that of whoever added it. */
    record Added(Child child, Context context) implements Notice {}

    /** A request to stop a child and not restart it. */
    record Removed(Child child) implements Notice {}

    /** The news that run number {@code run} of a child has finished starting. */
    record Ready(ChildSlot slot, int run) implements Notice {}

    /** The news that run number {@code run} of a child has ended. */
    record Exited(ChildSlot slot, int run, Outcome<?> outcome) implements Notice {}
}
