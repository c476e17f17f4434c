package dev.motet.effect.standard;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;

import dev.motet.effect.Effect;
import dev.motet.effect.Handlers;
import java.lang.System.Logger.Level;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The effect of logging, and its handlers. Code says what happened, and its caller decides where that goes. Safe from
 * any thread. The handlers here make no Motet wait, so they work in a cancelled scope.
 */
public final class Log {
    /** The effect of each method here. */
    public record Entry(
            Level level, String message, @Nullable Throwable error) implements Effect<@Nullable Void> {}

    private Log() {}

    /** Logs detail for a developer. */
    public static void debug(String message) {
        perform(new Entry(Level.DEBUG, message, null));
    }

    /** Logs normal progress. */
    public static void info(String message) {
        perform(new Entry(Level.INFO, message, null));
    }

    /** Logs something that may need attention. */
    public static void warning(String message) {
        perform(new Entry(Level.WARNING, message, null));
    }

    /** Logs a failure, with the exception behind it if there is one. */
    public static void error(String message, @Nullable Throwable error) {
        perform(new Entry(Level.ERROR, message, error));
    }

    /** A handler that writes to {@code logger}. Line breaks and control characters are escaped: an entry is one line. */
    public static Handlers to(System.Logger logger) {
        Objects.requireNonNull(logger, "logger");
        return handlers().onVoid(Entry.class, entry -> {
            if (logger.isLoggable(entry.level)) {
                logger.log(entry.level, oneLine(entry.message), entry.error);
            }
        });
    }

    /** For tests: a handler that adds each entry to {@code entries}, under its monitor. */
    public static Handlers into(List<? super Entry> entries) {
        Objects.requireNonNull(entries, "entries");
        return handlers().onVoid(Entry.class, entry -> {
            synchronized (entries) {
                entries.add(entry);
            }
        });
    }

    private static String oneLine(String message) {
        StringBuilder line = new StringBuilder(message.length());
        for (int i = 0; i < message.length(); i++) {
            char c = message.charAt(i);
            if (c == '\n') {
                line.append("\\n");
            } else if (c != '\t' && (Character.isISOControl(c) || c == 0x2028 || c == 0x2029)) {
                line.append("\\u").append(HexFormat.of().toHexDigits(c));
            } else {
                line.append(c);
            }
        }
        return line.toString();
    }
}
