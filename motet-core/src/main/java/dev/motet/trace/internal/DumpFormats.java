package dev.motet.trace.internal;

import static dev.motet.trace.internal.Text.quoted;
import static java.util.stream.Collectors.joining;

import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** A fiber dump as text and as JSON. */
public final class DumpFormats {
    private static final int VERSION = 1;

    private DumpFormats() {}

    public static String text(List<FiberSnapshot> entries) {
        StringBuilder text = new StringBuilder();
        for (FiberSnapshot entry : entries) {
            String indent = Text.indent(entry.depth());
            text.append(indent).append(Text.headline(entry)).append('\n');
            for (StackTraceElement frame : entry.stack()) {
                text.append(indent).append(Text.frame(frame)).append('\n');
            }
        }
        return text.toString();
    }

    public static String json(List<FiberSnapshot> entries) {
        return entries.stream()
                .map(DumpFormats::jsonOf)
                .collect(joining(",\n", "{\"version\":" + VERSION + ",\"fibers\":[\n", "\n]}\n"));
    }

    private static String jsonOf(FiberSnapshot entry) {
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
