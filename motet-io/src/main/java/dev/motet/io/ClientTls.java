package dev.motet.io;

import dev.motet.io.internal.KeyFiles;
import dev.motet.io.internal.TlsContexts;
import java.io.IOException;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The client's side of TLS 1.2 and 1.3. It sends the host's name with SNI, and checks the server's chain and that the
 * certificate is for that host. Immutable. Keep and reuse one, since connections that share it can resume sessions.
 * Methods that take a file read it at once, as {@link TlsIdentity} does.
 */
public final class ClientTls {
    private static final ClientTls SYSTEM = new ClientTls(true, List.of(), null, List.of(), null);

    private final boolean verifies;
    private final List<X509Certificate> authorities;
    private final @Nullable TlsIdentity identity;
    private final List<String> protocols;
    private final @Nullable String serverName;

    private ClientTls(
            boolean verifies,
            List<X509Certificate> authorities,
            @Nullable TlsIdentity identity,
            List<String> protocols,
            @Nullable String serverName) {
        this.verifies = verifies;
        this.authorities = authorities;
        this.identity = identity;
        this.protocols = protocols;
        this.serverName = serverName;
    }

    /** Trusts the authorities in the JDK's trust store. */
    public static ClientTls system() {
        return SYSTEM;
    }

    /** Trusts the certificates of a PEM file, and no others. */
    public static ClientTls trusting(Path authorities) throws IOException {
        return trusting(KeyFiles.certificates(authorities));
    }

    /** Trusts {@code authorities}, and no others. */
    public static ClientTls trusting(List<X509Certificate> authorities) {
        return new ClientTls(true, TlsContexts.checkAuthorities(authorities), null, List.of(), null);
    }

    /** Checks neither chain nor name, so anyone on the path can read and change the traffic. For diagnosis only. */
    public static ClientTls insecure() {
        return new ClientTls(false, List.of(), null, List.of(), null);
    }

    /** A copy that shows {@code identity} to a server that asks for a certificate. */
    public ClientTls withIdentity(TlsIdentity identity) {
        return new ClientTls(verifies, authorities, Objects.requireNonNull(identity), protocols, serverName);
    }

    /** A copy that offers {@code protocols} by ALPN. */
    public ClientTls withProtocols(String... protocols) {
        return new ClientTls(verifies, authorities, identity, TlsContexts.checkProtocols(protocols), serverName);
    }

    /** A copy that asks for and checks {@code name}, in place of the host that it connects to. */
    public ClientTls withServerName(String name) {
        if (name.isBlank()) {
            throw new IllegalArgumentException("The server name is empty. Pass the name on the server's certificate.");
        }
        return new ClientTls(verifies, authorities, identity, protocols, name);
    }

    /** False for {@link #insecure}. */
    public boolean verifies() {
        return verifies;
    }

    /** The trusted certificates; empty for those of the JDK. */
    public List<X509Certificate> authorities() {
        return authorities;
    }

    /** What {@link #withIdentity} set. */
    public Optional<TlsIdentity> identity() {
        return Optional.ofNullable(identity);
    }

    /** What {@link #withProtocols} set. */
    public List<String> protocols() {
        return protocols;
    }

    /** What {@link #withServerName} set. */
    public Optional<String> serverName() {
        return Optional.ofNullable(serverName);
    }
}
