package dev.motet.io.internal;

import dev.motet.io.TlsSession;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;

/** Apart from its interface, so that a release can add a fact and break no program. */
public record Negotiated(
        String version,
        String cipherSuite,
        Optional<String> protocol,
        Optional<String> serverName,
        List<X509Certificate> peerCertificates)
        implements TlsSession {
    public Negotiated {
        peerCertificates = List.copyOf(peerCertificates);
    }
}
