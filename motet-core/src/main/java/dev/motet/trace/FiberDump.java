package dev.motet.trace;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.bridge.Handles;
import dev.motet.kernel.FiberStrand;
import dev.motet.trace.internal.Cycles;
import dev.motet.trace.internal.FiberDumper;
import dev.motet.trace.internal.FiberSnapshot;
import dev.motet.trace.internal.JsonDump;
import dev.motet.trace.internal.LoopRegistry;
import dev.motet.trace.internal.TextDump;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/**
 * A snapshot of fiber trees that shows what each fiber is doing and where, as a thread dump does for threads. Nothing
 * is stopped to take a dump, so it is consistent only for the caller's own loop and for paused loops. Taking one is
 * safe from any thread and is not a wait; a dump is immutable.
 */
public final class FiberDump {

    /** One fiber as it was found. Immutable. */
    public sealed interface Entry permits DumpEntry {
        /** The fiber itself, whose state may have changed since the dump. */
        Fiber<?> fiber();

        /** The id of its parent, or 0 for a main fiber. */
        long parentId();

        /** How many of its ancestors are in the dump. */
        int depth();

        /** Its name. */
        String name();

        /** The name of its loop; empty under {@code runParallel}. */
        Optional<String> loop();

        /** What it was doing. */
        Fiber.State state();

        /** What it waited for, if it did. */
        Optional<String> waitsFor();

        /** The lock, channel or fiber that the wait was on, by its name or else by a number that it keeps for life. */
        Optional<String> waitsOn();

        /** The ids of the fibers or plain threads that held that lock or pool, or of that mailbox's receiver. */
        List<Long> holderIds();

        /**
         * For how long it had waited, to about 30 ms. Unknown in a simulation, and for an ordinary blocking call under
         * {@code runParallel}.
         */
        Optional<Duration> waited();

        /** The time until that wait would end by itself, as a sleep does. */
        Optional<Duration> wakesIn();

        /** The time until the nearest timeout would cancel it, not counting timeouts outside a shield that it is in. */
        Optional<Duration> timesOutIn();

        /** Whether it was inside a cancelled scope, with no shield between. */
        boolean cancelled();

        /** For how long it had held its loop in all, from a sample every 25 ms. Zero under {@code runParallel}. */
        Duration loopTime();

        /** The longest that it was seen to hold its loop at one time. */
        Duration longestTurn();

        /** Its frames, innermost first, and of Motet's own only the one that it called. */
        List<StackTraceElement> stack();
    }

    private final List<FiberSnapshot> fibers;
    private final List<Entry> entries;

    private FiberDump(List<FiberStrand<?>> roots) {
        fibers = FiberDumper.of(roots, true, true);
        entries = fibers.stream().map(DumpEntry::of).toList();
    }

    /** Every live fiber in this JVM, outside simulations. */
    public static FiberDump ofAllFibers() {
        return new FiberDump(LoopRegistry.roots());
    }

    /** {@code root} and its descendants; nothing if it has ended. */
    public static FiberDump of(Fiber<?> root) {
        return new FiberDump(List.of(Handles.strandOf(root)));
    }

    /** The fibers, each before its children, and those oldest first. */
    public List<Entry> entries() {
        return entries;
    }

    /**
     * The fibers here that wait for each other. In each list, a fiber waits for the next, and the last for the first. Only a
     * timeout or a cancellation ends that. Among fibers that run as the dump is taken, a cycle may be seen that never was.
     */
    public List<List<Entry>> cycles() {
        return Cycles.among(fibers).stream()
                .map(cycle -> cycle.stream().map(DumpEntry::of).toList())
                .toList();
    }

    /**
     * For people to read: any cycles, an indented tree in which siblings with the same stack are shown once, and the fibers that have
     * held a loop longest. Control characters in names are escaped.
     */
    @Override
    public String toString() {
        return TextDump.of(fibers);
    }

    /** A JSON object with a {@code version}, a flat array of {@code fibers}, one a line in the order of the entries, and {@code cycles}. */
    public String toJson() {
        return JsonDump.of(fibers);
    }
}
