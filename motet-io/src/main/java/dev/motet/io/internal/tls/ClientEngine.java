package dev.motet.io.internal.tls;

import io.netty.handler.ssl.SslProvider;
import java.io.IOException;
import java.net.ConnectException;
import java.util.List;
import javax.net.ssl.SSLHandshakeException;

/**
 * The TLS implementations that a client can use for a handshake. BoringSSL is the fastest, but offers no signature for
 * a server whose key is on P-521 or is Ed25519, Ed448 or RSA-PSS, and its Java binding cannot be told to. So a server
 * that refuses it is called once more with the JDK's engine. Every engine keeps to the same versions, strength of
 * cipher and checks.
 */
public enum ClientEngine {
    BORING_SSL,
    JDK,

    /** Sends no name with SNI, for a server that refuses an {@link IrregularNames irregular one}, as the JDK's does. */
    JDK_WITHOUT_NAME;

    /** One attempt to connect and complete a handshake. If it throws, it has left no socket open. */
    public interface Attempt<T> {
        T with(ClientEngine engine) throws IOException;
    }

    /**
     * An exception that says that the server ended the handshake, for a reason other than its certificate or a timeout.
     */
    static final class Refused extends SSLHandshakeException {
        private static final long serialVersionUID = 1;

        Refused(String message, Throwable cause) {
            super(message, cause);
        }
    }

    /** Tries the engines that suit {@code host} in turn. The one that a server needed is remembered. */
    public static <T> T connect(ClientTerms tls, String host, int port, Attempt<T> attempt) throws IOException {
        List<ClientEngine> engines = suiting(tls, host);
        String server = host + ":" + port;
        if (engines.size() > 1 && !tls.contexts().needsFallback(server)) {
            try {
                return attempt.with(engines.getFirst());
            } catch (Refused refused) {
                try {
                    T connected = attempt.with(engines.getLast());
                    tls.contexts().noteFallback(server, true);
                    return connected;
                } catch (ConnectException gone) {
                    refused.addSuppressed(gone);
                    throw refused;
                }
            }
        }
        try {
            return attempt.with(engines.getLast());
        } catch (Refused refused) {
            tls.contexts().noteFallback(server, false);
            throw refused;
        }
    }

    /** For a connection that cannot be made again: the engine that the most servers accept. */
    public static ClientEngine forOnlyAttempt(ClientTerms tls, String host) {
        return suiting(tls, host).getLast();
    }

    private static List<ClientEngine> suiting(ClientTerms tls, String host) {
        if (TlsContexts.serverName(tls, host)
                .filter(IrregularNames::isIrregular)
                .isPresent()) {
            return List.of(JDK, JDK_WITHOUT_NAME);
        }
        boolean jdk = TlsContexts.provider() == SslProvider.JDK
                || tls.identity().filter(identity -> identity.needsJdk).isPresent();
        return jdk ? List.of(JDK) : List.of(BORING_SSL, JDK);
    }
}
