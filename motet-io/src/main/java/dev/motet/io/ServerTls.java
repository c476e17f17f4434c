package dev.motet.io;

import dev.motet.internal.Accessor;
import dev.motet.io.internal.keys.CertificateFiles;
import dev.motet.io.internal.tls.Credentials;
import dev.motet.io.internal.tls.ServerTerms;
import dev.motet.io.internal.tls.TlsContexts;
import java.io.IOException;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * The server's side of TLS 1.2 and 1.3: which certificate to show, which protocols to speak and which clients to let in.
 * Immutable, so one serves any number of listeners and threads. Methods that take a file read it at once, as {@link
 * TlsIdentity} does.
 */
public final class ServerTls {
    /**
     * The opening message of a client's handshake. The client is not yet authenticated, so do not trust its contents.
     * Immutable.
     *
     * @param serverName the name that it asks for with SNI: lower-case letters, digits, '-', '_' and '.'
     * @param protocols what it offers with ALPN
     * @param mayWait whether the chooser may wait; over QUIC it may not
     */
    public record Hello(Optional<String> serverName, List<String> protocols, boolean mayWait) {
        /** Copies the list. */
        public Hello {
            protocols = List.copyOf(protocols);
        }
    }

    /** A function that picks the certificate for each handshake. It is called from many fibers and threads at once. */
    @FunctionalInterface
    public interface Chooser {
        /**
         * The identity to show, or empty to refuse the client. If {@link Hello#mayWait}, this runs on the connection's own
         * fiber, holds up no other client, and is cancelled with that fiber.
         */
        Optional<TlsIdentity> choose(Hello hello) throws IOException;
    }

    static {
        Accessor.grant(ServerTls.class, (ServerTerms.Access<ServerTls>) tls -> tls.terms);
    }

    private final Chooser chooser;
    final ServerTerms terms;

    private ServerTls(Chooser chooser, List<String> protocols, List<X509Certificate> clientAuthorities) {
        this.chooser = chooser;
        terms = new ServerTerms(this::choose, protocols, clientAuthorities);
    }

    private Optional<Credentials> choose(ServerTerms.Hello hello) throws IOException {
        return chooser.choose(new Hello(hello.serverName(), hello.protocols(), true))
                .map(identity -> identity.credentials);
    }

    /** Shows the identity of {@link TlsIdentity#fromPem(Path, Path)}. */
    public static ServerTls fromPem(Path chain, Path key) throws IOException {
        return of(TlsIdentity.fromPem(chain, key));
    }

    /** Shows the identity of {@link TlsIdentity#fromPkcs12}. */
    public static ServerTls fromPkcs12(Path file, char[] password) throws IOException {
        return of(TlsIdentity.fromPkcs12(file, password));
    }

    /**
     * Shows the identity whose certificate lists the name that the client asks for, else one that covers it with a
     * wildcard, else {@code first}.
     */
    public static ServerTls of(TlsIdentity first, TlsIdentity... others) {
        return choosing(new NamedIdentities(first, List.of(others)));
    }

    /** Asks {@code chooser} at each handshake, so that certificates can come and go while the server runs. */
    public static ServerTls choosing(Chooser chooser) {
        return new ServerTls(Objects.requireNonNull(chooser, "chooser"), List.of(), List.of());
    }

    /** A copy that picks, by ALPN, the first of {@code protocols} that the client offers; none if it offers none. */
    public ServerTls protocols(String... protocols) {
        return new ServerTls(chooser, TlsContexts.checkProtocols(protocols), terms.clientAuthorities());
    }

    /** Like {@link #requiringClientsOf(List)}, with the certificates of a PEM file. */
    public ServerTls requiringClientsOf(Path authorities) throws IOException {
        return requiringClientsOf(CertificateFiles.authorities(authorities, CertificateFiles.Purpose.CLIENTS));
    }

    /** A copy that lets in only clients with a certificate from one of {@code authorities}. */
    public ServerTls requiringClientsOf(List<X509Certificate> authorities) {
        return new ServerTls(chooser, terms.protocols(), TlsContexts.checkAuthorities(authorities));
    }

    /** What picks the certificate, for a chooser of your own to fall back on. */
    public Chooser chooser() {
        return chooser;
    }
}
