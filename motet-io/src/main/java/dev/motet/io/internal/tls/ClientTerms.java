package dev.motet.io.internal.tls;

import dev.motet.internal.Accessor;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;

/**
 * The settings of the client's side of TLS.
 *
 * @param authorities empty for those of the JDK
 * @param contexts through which the connections that share these terms resume sessions
 */
public record ClientTerms(
        boolean verifies,
        List<X509Certificate> authorities,
        Optional<Credentials> identity,
        List<String> protocols,
        Optional<String> serverName,
        TlsContexts.Cache contexts) {
    /** The accessor that reads the terms from the public settings. */
    public interface Access<T> extends Accessor<T> {
        ClientTerms termsOf(T tls);
    }
}
