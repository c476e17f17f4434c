package dev.motet.http.bridge;

import dev.motet.http.response.Response;
import dev.motet.http.syntax.Percent;
import org.jspecify.annotations.Nullable;

/**
 * A sanitiser for the response headers of {@link ForeignCode}. Other servers do not check those, so they may hold
 * characters that Motet would refuse.
 */
public final class ForeignHeaders {
    private ForeignHeaders() {}

    /**
     * Sets a header. The {@code first} value of a name replaces what middleware has set, except for {@code Set-Cookie}
     * and {@code Vary}, to which several parties may add.
     */
    public static void set(Response response, String name, @Nullable String value, boolean first) {
        if (!name.equalsIgnoreCase("transfer-encoding")) {
            boolean adds = name.equalsIgnoreCase("set-cookie") || name.equalsIgnoreCase("vary");
            String text = value != null && name.equalsIgnoreCase("location") ? Percent.encode(value, "\"<>\\") : value;
            response.field(name, value(text), first && !adds);
        }
    }

    /** Replaces the characters that a header cannot hold, so that a control character cannot end the line. */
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
