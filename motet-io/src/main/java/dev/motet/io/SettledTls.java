package dev.motet.io;

import dev.motet.io.internal.tls.Negotiated;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;

/**
 * The implementation of {@link TlsSession}. The public type is an interface and not this record, so that a release can
 * add a component without breaking programs.
 */
record SettledTls(
        String version,
        String cipherSuite,
        Optional<String> protocol,
        Optional<String> serverName,
        List<X509Certificate> peerCertificates)
        implements TlsSession {
    static TlsSession of(Negotiated facts) {
        return new SettledTls(
                facts.version(), facts.cipherSuite(), facts.protocol(), facts.serverName(), facts.peerCertificates());
    }
}
