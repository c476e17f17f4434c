package dev.motet.trace;

import dev.motet.fiber.Fiber;
import dev.motet.trace.internal.FiberSnapshot;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** Apart from its interface, so that a release can add a fact and break no program. */
record DumpEntry(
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
    static FiberDump.Entry of(FiberSnapshot seen) {
        return new DumpEntry(
                seen.fiber(),
                seen.parentId(),
                seen.depth(),
                seen.name(),
                seen.loop(),
                seen.state(),
                seen.waitsFor(),
                seen.wakesIn(),
                seen.timesOutIn(),
                seen.cancelled(),
                seen.stack());
    }
}
