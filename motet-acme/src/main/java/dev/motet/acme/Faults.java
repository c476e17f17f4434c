package dev.motet.acme;

import dev.motet.internal.PrintableLog;
import java.util.Objects;

/** Words for failures. */
final class Faults {
    static final System.Logger LOG = PrintableLog.named("dev.motet.acme");

    private Faults() {}

    /** The messages of an error and its causes on one line, since part of them comes from other machines. */
    static String describe(Throwable error) {
        StringBuilder text = new StringBuilder();
        int depth = 0;
        for (Throwable link = error; link != null && depth++ < 8; link = link.getCause()) {
            String message = Objects.requireNonNullElse(
                    link.getMessage(), link.getClass().getSimpleName());
            if (text.indexOf(message) < 0) {
                text.append(text.isEmpty() ? "" : ": ").append(message);
            }
        }
        return text.toString().replaceAll("\\p{Cc}+", " ");
    }
}
