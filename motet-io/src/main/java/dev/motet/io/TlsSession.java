package dev.motet.io;

import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;

/**
 * What a TLS handshake settled.
 *
 * @param version such as {@code "TLSv1.3"}
 * @param cipherSuite its standard name
 * @param protocol the application protocol that ALPN picked, if both sides offered one in common
 * @param serverName the name that the client asked for with SNI, in lower case
 * @param peerCertificates the peer's chain, its own certificate first; empty if it sent none
 */
public record TlsSession(
        String version,
        String cipherSuite,
        Optional<String> protocol,
        Optional<String> serverName,
        List<X509Certificate> peerCertificates) {
    /** Copies the list. */
    public TlsSession {
        peerCertificates = List.copyOf(peerCertificates);
    }
}
