package dev.motet.http.bridge;

import dev.motet.http.response.Response;
import dev.motet.http.syntax.Percent;
import org.jspecify.annotations.Nullable;

/** Makes the response headers of {@link ForeignCode}, which other servers do not check, fit to send. */
public final class ForeignHeaders {
    private ForeignHeaders() {}

    /** The {@code first} of a name takes the place of what middleware has set, unless several parties may add to it. */
    public static void set(Response response, String name, @Nullable String value, boolean first) {
        if (!name.equalsIgnoreCase("transfer-encoding")) {
            boolean adds = name.equalsIgnoreCase("set-cookie") || name.equalsIgnoreCase("vary");
            String text = value != null && name.equalsIgnoreCase("location") ? Percent.encode(value, "\"<>\\") : value;
            response.field(name, value(text), first && !adds);
        }
    }

    /** A control character must not end the line. */
    public static String value(@Nullable String value) {
        String text = value == null ? "" : value;
        for (int i = 0; i < text.length(); i++) {
            char c = text.charAt(i);
            if (c > 0xff || c == 0x7f || (c < ' ' && c != '\t')) {
                text = text.replace(c, c > 0xff ? '?' : ' ');
            }
        }
        return text;
    }
}
