package dev.motet.trace;

import static dev.motet.trace.internal.Text.quoted;
import static java.util.stream.Collectors.joining;

import dev.motet.fiber.Fiber;
import dev.motet.internal.Insight;
import dev.motet.internal.Sighting;
import dev.motet.trace.internal.Text;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/**
 * The fiber trees, with what each fiber is doing and where. Nothing is stopped to take a dump, so it shows one instant
 * only for the caller's own loop and for paused ones. Taking one is safe from any thread and is no wait; a dump is
 * immutable.
 */
public final class FiberDump {
    private static final int VERSION = 1;

    /** One fiber as it was found. Immutable. */
    public sealed interface Entry permits Sighting {
        /** The fiber, which has gone on since. */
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

        /** When that wait would end by itself, as a sleep does. */
        Optional<Duration> wakesIn();

        /** When the nearest timeout that no shield hides would strike. */
        Optional<Duration> timesOutIn();

        /** Whether it was inside a cancelled scope, with no shield between. */
        boolean cancelled();

        /** Its frames, innermost first, and of Motet's own only the one that it called. */
        List<StackTraceElement> stack();
    }

    private final List<Entry> entries;

    private FiberDump(List<Fiber<?>> roots) {
        entries = List.copyOf(Insight.KERNEL.survey(roots, true, true));
    }

    /** Every live fiber in this JVM, outside simulations. */
    public static FiberDump ofAllFibers() {
        return new FiberDump(Insight.KERNEL.roots());
    }

    /** {@code root} and its descendants; nothing if it has ended. */
    public static FiberDump of(Fiber<?> root) {
        return new FiberDump(List.of(root));
    }

    /** The fibers, each before its children, and those oldest first. */
    public List<Entry> entries() {
        return entries;
    }

    /** An indented tree for people to read. Control characters in names are escaped. */
    @Override
    public String toString() {
        StringBuilder text = new StringBuilder();
        for (Entry entry : entries) {
            String indent = Text.indent(entry.depth());
            text.append(indent).append(Text.headline(entry)).append('\n');
            for (StackTraceElement frame : entry.stack()) {
                text.append(indent).append(Text.frame(frame)).append('\n');
            }
        }
        return text.toString();
    }

    /** A JSON object with a {@code version} and a flat array of {@code fibers}, one a line, in the order of the entries. */
    public String toJson() {
        return entries.stream()
                .map(FiberDump::json)
                .collect(joining(",\n", "{\"version\":" + VERSION + ",\"fibers\":[\n", "\n]}\n"));
    }

    private static String json(Entry entry) {
        return "{\"id\":" + entry.fiber().id()
                + ",\"parent\":" + (entry.parentId() == 0 ? "null" : Long.toString(entry.parentId()))
                + ",\"name\":" + quoted(entry.name())
                + ",\"loop\":" + entry.loop().map(Text::quoted).orElse("null")
                + ",\"state\":" + quoted(entry.state().name().toLowerCase(Locale.ROOT))
                + ",\"waitsFor\":" + entry.waitsFor().map(Text::quoted).orElse("null")
                + ",\"wakesInMillis\":" + millis(entry.wakesIn())
                + ",\"timesOutInMillis\":" + millis(entry.timesOutIn())
                + ",\"cancelled\":" + entry.cancelled()
                + entry.stack().stream()
                        .map(frame -> quoted(frame.toString()))
                        .collect(joining(",", ",\"stack\":[", "]}"));
    }

    private static String millis(Optional<Duration> duration) {
        return duration.map(left -> Long.toString(left.toMillis())).orElse("null");
    }
}
