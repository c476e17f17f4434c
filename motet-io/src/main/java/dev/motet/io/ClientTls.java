package dev.motet.io;

import dev.motet.internal.Accessor;
import dev.motet.io.internal.keys.CertificateFiles;
import dev.motet.io.internal.tls.ClientTerms;
import dev.motet.io.internal.tls.Credentials;
import dev.motet.io.internal.tls.TlsContexts;
import java.io.IOException;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;

/**
 * The client's side of TLS 1.2 and 1.3. It sends the host's name with SNI, and checks the server's chain and that the
 * certificate is for that host. Immutable. Keep and reuse one, since connections that share it can resume sessions.
 * Methods that take a file read it at once, as {@link TlsIdentity} does.
 */
public final class ClientTls {
    static {
        Accessor.grant(ClientTls.class, (ClientTerms.Access<ClientTls>) tls -> tls.terms);
    }

    private static final ClientTls SYSTEM =
            new ClientTls(true, List.of(), Optional.empty(), List.of(), Optional.empty());

    final ClientTerms terms;

    private ClientTls(
            boolean verifies,
            List<X509Certificate> authorities,
            Optional<Credentials> identity,
            List<String> protocols,
            Optional<String> serverName) {
        terms = new ClientTerms(verifies, authorities, identity, protocols, serverName, new TlsContexts.Cache());
    }

    /** Trusts the authorities in the JDK's trust store. */
    public static ClientTls system() {
        return SYSTEM;
    }

    /** Trusts the certificates of a PEM file, and no others. */
    public static ClientTls trusting(Path authorities) throws IOException {
        return trusting(CertificateFiles.authorities(authorities, CertificateFiles.Purpose.SERVERS));
    }

    /** Trusts {@code authorities}, and no others. */
    public static ClientTls trusting(List<X509Certificate> authorities) {
        return new ClientTls(
                true, TlsContexts.checkAuthorities(authorities), Optional.empty(), List.of(), Optional.empty());
    }

    /** Checks neither chain nor name, so anyone on the path can read and change the traffic. For diagnosis only. */
    public static ClientTls insecure() {
        return new ClientTls(false, List.of(), Optional.empty(), List.of(), Optional.empty());
    }

    /** A copy that shows {@code identity} to a server that asks for a certificate. */
    public ClientTls identity(TlsIdentity identity) {
        return new ClientTls(
                terms.verifies(),
                terms.authorities(),
                Optional.of(identity.credentials),
                terms.protocols(),
                terms.serverName());
    }

    /** A copy that offers {@code protocols} by ALPN. */
    public ClientTls protocols(String... protocols) {
        return new ClientTls(
                terms.verifies(),
                terms.authorities(),
                terms.identity(),
                TlsContexts.checkProtocols(protocols),
                terms.serverName());
    }

    /** A copy that asks for and checks {@code name}, in place of the host that it connects to. */
    public ClientTls serverName(String name) {
        if (name.isBlank()) {
            throw new IllegalArgumentException("The server name is empty. Pass the name on the server's certificate.");
        }
        return new ClientTls(
                terms.verifies(), terms.authorities(), terms.identity(), terms.protocols(), Optional.of(name));
    }
}
