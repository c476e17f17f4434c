package dev.motet.internal;

import dev.motet.fiber.Fiber;
import dev.motet.trace.FiberDump;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** Apart from its interface, so that a release can add a fact and break no program. */
public record Sighting(
        Fiber<?> fiber,
        long parentId,
        int depth,
        String name,
        Optional<String> loop,
        Fiber.State state,
        Optional<String> waitsFor,
        Optional<Duration> wakesIn,
        Optional<Duration> timesOutIn,
        boolean cancelled,
        List<StackTraceElement> stack)
        implements FiberDump.Entry {
    public Sighting {
        stack = List.copyOf(stack);
    }
}
