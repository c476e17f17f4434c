package dev.motet.io.internal.tls;

import dev.motet.io.internal.Failures;
import dev.motet.io.internal.keys.Chains;
import io.netty.handler.ssl.SslProvider;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.SSLException;

/**
 * A certificate chain and the key of its first certificate, which have completed a handshake in memory. Server contexts
 * are cached for as long as one lives.
 */
public final class Credentials {
    public final PrivateKey key;
    public final List<X509Certificate> chain;

    /** Whether BoringSSL cannot use the key, as with RSA-PSS and Ed448, so that the JDK's engine must. */
    final boolean needsJdk;

    final TlsContexts.Cache contexts = new TlsContexts.Cache();

    private Credentials(PrivateKey key, List<X509Certificate> chain, boolean needsJdk) {
        this.key = key;
        this.chain = chain;
        this.needsJdk = needsJdk;
    }

    /**
     * {@code own} is the key's certificate, and {@code others} may be in any order.
     *
     * @throws SSLException if no engine can complete a handshake with them; the message is a clause and a remedy
     */
    public static Credentials tried(PrivateKey key, X509Certificate own, List<X509Certificate> others)
            throws SSLException {
        List<X509Certificate> chain = Chains.arrange(own, others);
        boolean needsJdk = false;
        for (SslProvider provider = TlsContexts.provider(); ; provider = SslProvider.JDK) {
            Credentials credentials = new Credentials(key, chain, needsJdk);
            try {
                TrialHandshake.complete(credentials, provider);
                return credentials;
            } catch (SSLException | RuntimeException e) {
                if (provider == SslProvider.JDK) {
                    throw new SSLException(
                            "a trial handshake with this " + key.getAlgorithm() + " key and its chain failed ("
                                    + Failures.describe(e) + "). Have a certificate issued for an RSA key of 2,048 bits"
                                    + " or more, or for an EC key on P-256 or P-384.",
                            e);
                }
                needsJdk = true;
            }
        }
    }
}
