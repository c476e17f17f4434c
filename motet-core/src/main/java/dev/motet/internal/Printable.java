package dev.motet.internal;

import java.util.HexFormat;

/**
 * A helper that escapes control characters, so that a name which a program chose cannot forge a log line or send
 * commands to a terminal.
 */
public final class Printable {
    private Printable() {}

    /** {@code text} with nothing in it that would move a terminal's cursor, or end a line or a field. */
    public static String of(String text) {
        StringBuilder safe = new StringBuilder(text.length());
        text.codePoints().forEach(point -> {
            switch (Character.getType(point)) {
                case Character.CONTROL, Character.LINE_SEPARATOR, Character.PARAGRAPH_SEPARATOR, Character.SURROGATE ->
                    safe.append("\\u").append(HexFormat.of().toHexDigits((char) point));
                default -> safe.appendCodePoint(point);
            }
        });
        return safe.toString();
    }
}
