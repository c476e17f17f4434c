package dev.motet.http.exchange;

import io.netty.util.AsciiString;
import org.jspecify.annotations.Nullable;

/**
 * What holds for every connection to one address of a server.
 *
 * @param altSvc the {@code Alt-Svc} field to send unless the app sets one; null for none
 */
public record ListenerSettings(
        Limits limits,
        Capacity capacity,
        boolean secure,
        @Nullable AsciiString altSvc) {
    public static final AsciiString ALT_SVC = AsciiString.cached("alt-svc");
}
