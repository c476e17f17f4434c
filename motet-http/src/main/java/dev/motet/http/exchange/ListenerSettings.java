package dev.motet.http.exchange;

import io.netty.util.AsciiString;
import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The settings that hold for every connection to one address of a server.
 *
 * @param altSvc the {@code Alt-Svc} field to send unless the app sets one; null for none
 * @param clientCertificates empty, except in the copy for a connection whose client has shown some
 */
public record ListenerSettings(
        Limits limits,
        Capacity capacity,
        boolean secure,
        boolean http2,
        @Nullable AsciiString altSvc,
        List<X509Certificate> clientCertificates) {
    public static final AsciiString ALT_SVC = AsciiString.cached("alt-svc");

    public ListenerSettings(
            Limits limits, Capacity capacity, boolean secure, boolean http2, @Nullable AsciiString altSvc) {
        this(limits, capacity, secure, http2, altSvc, List.of());
    }

    public ListenerSettings forClient(List<X509Certificate> chain) {
        return chain.isEmpty() ? this : new ListenerSettings(limits, capacity, secure, http2, altSvc, chain);
    }
}
