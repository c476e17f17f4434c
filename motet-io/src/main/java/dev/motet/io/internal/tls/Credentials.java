package dev.motet.io.internal.tls;

import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;

/** A certificate chain and the key of its first certificate. Server contexts are cached for as long as one lives. */
public final class Credentials {
    public final PrivateKey key;
    public final List<X509Certificate> chain;
    final TlsContexts.Cache contexts = new TlsContexts.Cache();

    /** The caller has seen that the key belongs to the chain. */
    public Credentials(PrivateKey key, List<X509Certificate> chain) {
        this.key = key;
        this.chain = List.copyOf(chain);
    }

    /** Throws {@code IllegalArgumentException} if the key does not belong to the first certificate. */
    public static Credentials checked(PrivateKey key, List<X509Certificate> chain) {
        if (chain.isEmpty() || !KeyFiles.matches(key, chain.getFirst())) {
            throw new IllegalArgumentException(
                    "The key does not belong to the first certificate of the chain. Put the key's own certificate first.");
        }
        return new Credentials(key, chain);
    }
}
