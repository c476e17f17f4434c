package dev.motet.trace.internal;

import static java.util.stream.Collectors.joining;

import dev.motet.internal.Printable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** The text formatting that fiber dumps, trace files and the inspector share. */
public final class Text {
    /** Deeper fibers get a number instead, so that the dump of a long chain is not quadratic. */
    private static final int MAX_INDENT_LEVELS = 20;

    private static final int MAX_HOLDERS_SHOWN = 5;

    private Text() {}

    /** A JSON string, which is also printable. */
    public static String quoted(String text) {
        return '"' + Printable.of(text.replace("\\", "\\\\").replace("\"", "\\\"")) + '"';
    }

    public static String indent(int depth) {
        return "  ".repeat(Math.min(depth, MAX_INDENT_LEVELS))
                + (depth > MAX_INDENT_LEVELS ? "(" + depth + " deep) " : "");
    }

    /** As in {@code worker #34 on motet-loop-1: waits for a sleep to end, wakes in 1.5 s}. */
    public static String headline(FiberSnapshot entry) {
        return Printable.of(identity(entry) + ": " + status(entry));
    }

    static String identity(FiberSnapshot entry) {
        return entry.name() + " #" + entry.fiber().id()
                + entry.loop().map(loop -> " on " + loop).orElse("");
    }

    public static String frame(StackTraceElement frame) {
        return "    at " + Printable.of(frame.toString());
    }

    static String activity(FiberSnapshot entry) {
        return entry.waitsFor()
                .map(reason -> "waits for " + reason)
                .orElseGet(() -> entry.state().name().toLowerCase(Locale.ROOT));
    }

    /** As in {@code  (Mutex "accounts", held by teller #31)}, or nothing. */
    static String obstacle(Optional<String> thing, List<Blockage.Holder> holders) {
        List<String> parts = new ArrayList<>(thing.stream().toList());
        if (!holders.isEmpty()) {
            parts.add("held by "
                    + holders.stream()
                            .limit(MAX_HOLDERS_SHOWN)
                            .map(Object::toString)
                            .collect(joining(", "))
                    + (holders.size() > MAX_HOLDERS_SHOWN
                            ? " and " + (holders.size() - MAX_HOLDERS_SHOWN) + " more"
                            : ""));
        }
        return parts.isEmpty() ? "" : " (" + String.join(", ", parts) + ")";
    }

    /**
     * What a fiber is doing. The age of a wait that ends by itself is left out, since the time that it has left says
     * more.
     */
    static String status(FiberSnapshot entry) {
        return activity(entry)
                + obstacle(entry.blockage().thing(), entry.blockage().holders())
                + entry.waited()
                        .filter(_ -> entry.wakesIn().isEmpty())
                        .map(age -> ", waited " + roughly(age))
                        .orElse("")
                + entry.wakesIn().map(left -> ", wakes in " + roughly(left)).orElse("")
                + entry.timesOutIn()
                        .map(left -> ", times out in " + roughly(left))
                        .orElse("")
                + (entry.cancelled() ? ", cancelled" : "");
    }

    static String roughly(Duration duration) {
        if (duration.toSeconds() < 1) {
            return duration.toMillis() + " ms";
        }
        if (duration.toMinutes() < 2) {
            return duration.toSeconds() + "." + duration.toMillisPart() / 100 + " s";
        }
        if (duration.toHours() < 2) {
            return duration.toMinutes() + " min";
        }
        return duration.toDays() < 2 ? duration.toHours() + " h" : duration.toDays() + " days";
    }
}
