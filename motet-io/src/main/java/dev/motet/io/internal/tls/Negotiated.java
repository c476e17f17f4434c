package dev.motet.io.internal.tls;

import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;

/** The result of a TLS handshake, in the form that internal code uses. */
public record Negotiated(
        String version,
        String cipherSuite,
        Optional<String> protocol,
        Optional<String> serverName,
        List<X509Certificate> peerCertificates) {
    public Negotiated {
        peerCertificates = List.copyOf(peerCertificates);
    }
}
