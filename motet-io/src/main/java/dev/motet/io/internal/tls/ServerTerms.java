package dev.motet.io.internal.tls;

import dev.motet.internal.Accessor;
import java.io.IOException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * The settings of the server's side of TLS.
 *
 * @param clientAuthorities empty if clients need no certificate
 */
public record ServerTerms(Chooser chooser, List<String> protocols, List<X509Certificate> clientAuthorities) {
    /** The name that a client asks for with SNI, and the protocols that it offers with ALPN. */
    public record Hello(Optional<String> serverName, List<String> protocols) {
        private static final Pattern HOST_NAME = Pattern.compile("(?!.*\\.\\.)[a-z0-9_][a-z0-9_.-]{0,252}");

        /** Whether SNI may carry {@code name}, which is in lower case. */
        public static boolean isHostName(String name) {
            return HOST_NAME.matcher(name).matches();
        }
    }

    /** A function that picks the credentials to show a client, or nothing to refuse it. It may wait. */
    public interface Chooser {
        Optional<Credentials> choose(Hello hello) throws IOException;
    }

    /** The accessor that reads the terms from the public settings. */
    public interface Access<T> extends Accessor<T> {
        ServerTerms termsOf(T tls);
    }
}
