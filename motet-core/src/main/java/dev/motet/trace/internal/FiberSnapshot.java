package dev.motet.trace.internal;

import dev.motet.fiber.Fiber;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** One fiber as it was found. The public {@code FiberDump.Entry} says what each fact means. */
public record FiberSnapshot(
        Fiber<?> fiber,
        long parentId,
        int depth,
        String name,
        Optional<String> loop,
        Fiber.State state,
        Optional<String> waitsFor,
        Blockage blockage,
        Optional<Duration> waited,
        Optional<Duration> wakesIn,
        Optional<Duration> timesOutIn,
        boolean cancelled,
        Duration loopTime,
        Duration longestTurn,
        List<StackTraceElement> stack) {
    public FiberSnapshot {
        stack = List.copyOf(stack);
    }
}
