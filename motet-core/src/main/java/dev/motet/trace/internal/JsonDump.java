package dev.motet.trace.internal;

import static dev.motet.trace.internal.Text.quoted;
import static java.util.stream.Collectors.joining;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The writer of a fiber dump as JSON. */
public final class JsonDump {
    private static final int VERSION = 1;

    private JsonDump() {}

    public static String of(List<FiberSnapshot> entries) {
        String cycles = Cycles.among(entries).stream()
                .map(cycle -> cycle.stream()
                        .map(member -> member.fiber().id())
                        .toList()
                        .toString())
                .collect(joining(",", "[", "]"));
        return entries.stream()
                .map(JsonDump::jsonOf)
                .collect(joining(
                        ",\n", "{\"version\":" + VERSION + ",\"fibers\":[\n", "\n],\"cycles\":" + cycles + "}\n"));
    }

    private static String jsonOf(FiberSnapshot entry) {
        return "{\"id\":" + entry.fiber().id()
                + ",\"parent\":" + (entry.parentId() == 0 ? "null" : Long.toString(entry.parentId()))
                + ",\"name\":" + quoted(entry.name())
                + ",\"loop\":" + entry.loop().map(Text::quoted).orElse("null")
                + ",\"state\":" + quoted(entry.state().name().toLowerCase(Locale.ROOT))
                + ",\"waitsFor\":" + entry.waitsFor().map(Text::quoted).orElse("null")
                + ",\"waitsOn\":" + entry.blockage().thing().map(Text::quoted).orElse("null")
                + ",\"holders\":"
                + entry.blockage().holders().stream().map(Blockage.Holder::id).toList()
                + ",\"waitedMillis\":" + millis(entry.waited())
                + ",\"wakesInMillis\":" + millis(entry.wakesIn())
                + ",\"timesOutInMillis\":" + millis(entry.timesOutIn())
                + ",\"cancelled\":" + entry.cancelled()
                + ",\"loopTimeMillis\":" + entry.loopTime().toMillis()
                + ",\"longestTurnMillis\":" + entry.longestTurn().toMillis()
                + entry.stack().stream()
                        .map(frame -> quoted(frame.toString()))
                        .collect(joining(",", ",\"stack\":[", "]}"));
    }

    private static String millis(Optional<Duration> duration) {
        return duration.map(left -> Long.toString(left.toMillis())).orElse("null");
    }
}
