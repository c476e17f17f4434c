package dev.motet.io;

import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;

/** The result of a TLS handshake: the version, cipher suite, protocol and certificates in use. Immutable. */
public sealed interface TlsSession permits SettledTls {
    /** The version of TLS, such as {@code "TLSv1.3"}. */
    String version();

    /** The standard name of the cipher suite. */
    String cipherSuite();

    /** The application protocol that ALPN picked, if both sides offered one in common. */
    Optional<String> protocol();

    /** The name that the client asked for with SNI, in lower case. */
    Optional<String> serverName();

    /** The peer's chain, its own certificate first; empty if it sent none. */
    List<X509Certificate> peerCertificates();
}
