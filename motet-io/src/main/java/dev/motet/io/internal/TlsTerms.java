package dev.motet.io.internal;

import dev.motet.io.ClientTls;
import dev.motet.io.ServerTls;
import dev.motet.io.TlsIdentity;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;

/** What a {@link ClientTls} or {@link ServerTls} was set to. It uses handles, so that they need no public getters. */
public final class TlsTerms {
    /** Empty {@code authorities} stand for those of the JDK. */
    public record Client(
            boolean verifies,
            List<X509Certificate> authorities,
            Optional<TlsIdentity> identity,
            List<String> protocols,
            Optional<String> serverName) {}

    /** With empty {@code clientAuthorities}, clients need no certificate. */
    public record Server(List<String> protocols, List<X509Certificate> clientAuthorities) {}

    private static final VarHandle CLIENT = termsIn(ClientTls.class, Client.class);
    private static final VarHandle SERVER = termsIn(ServerTls.class, Server.class);

    private TlsTerms() {}

    public static Client of(ClientTls tls) {
        return (Client) CLIENT.get(tls);
    }

    public static Server of(ServerTls tls) {
        return (Server) SERVER.get(tls);
    }

    private static VarHandle termsIn(Class<?> owner, Class<?> type) {
        try {
            return MethodHandles.privateLookupIn(owner, MethodHandles.lookup()).findVarHandle(owner, "terms", type);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(owner + " has changed, and TlsTerms has not.", e);
        }
    }
}
