package dev.motet.trace;

import dev.motet.fiber.Fiber;
import dev.motet.trace.internal.Blockage;
import dev.motet.trace.internal.FiberSnapshot;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * The implementation of {@link FiberDump.Entry}. The API shows only the interface, so that a release can add a fact
 * without breaking programs.
 */
record DumpEntry(
        Fiber<?> fiber,
        long parentId,
        int depth,
        String name,
        Optional<String> loop,
        Fiber.State state,
        Optional<String> waitsFor,
        Optional<String> waitsOn,
        List<Long> holderIds,
        Optional<Duration> waited,
        Optional<Duration> wakesIn,
        Optional<Duration> timesOutIn,
        boolean cancelled,
        Duration loopTime,
        Duration longestTurn,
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
                seen.blockage().thing(),
                seen.blockage().holders().stream().map(Blockage.Holder::id).toList(),
                seen.waited(),
                seen.wakesIn(),
                seen.timesOutIn(),
                seen.cancelled(),
                seen.loopTime(),
                seen.longestTurn(),
                seen.stack());
    }
}
