package dev.motet.io;

import dev.motet.fiber.Block;
import dev.motet.io.internal.flow.OffLoop;
import dev.motet.io.internal.keys.Chains;
import dev.motet.io.internal.keys.KeyFiles;
import dev.motet.io.internal.keys.Pkcs12Files;
import dev.motet.io.internal.tls.Credentials;
import java.io.IOException;
import java.nio.file.Path;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.SSLException;

/**
 * A certificate chain and the private key of its first certificate, with which one side of a TLS connection proves who
 * it is. Immutable. Keep and reuse one, since the TLS state that is built from it is cached for as long as it lives.
 *
 * <p>Each factory method tries the identity in a handshake in memory, so an unusable key fails here and not at the
 * first client. The methods that read files wait, and can be cancelled. A file that cannot be used gives an
 * {@code IOException} that names the file and the fault.
 */
public final class TlsIdentity {
    final Credentials credentials;

    private TlsIdentity(Credentials credentials) {
        this.credentials = credentials;
    }

    /**
     * From a key and its chain, the key's own certificate first. The others are put in order.
     *
     * @throws IllegalArgumentException if the key does not belong to the first certificate, or TLS cannot use it
     */
    public static TlsIdentity of(PrivateKey key, List<X509Certificate> chain) {
        if (chain.isEmpty() || !Chains.matches(key, chain.getFirst())) {
            throw new IllegalArgumentException(
                    "The key does not belong to the first certificate of the chain. Put the key's own certificate first.");
        }
        try {
            return new TlsIdentity(Credentials.tried(key, chain.getFirst(), chain));
        } catch (SSLException e) {
            throw new IllegalArgumentException("Cannot use the key: " + e.getMessage(), e);
        }
    }

    /**
     * From files in PEM or DER, which may be one and the same. The certificates may be in any order, and repeat. The key
     * may be in PKCS#8, PKCS#1 or SEC 1 form.
     */
    public static TlsIdentity fromPem(Path chain, Path key) throws IOException {
        return fromPem(chain, key, new char[0]);
    }

    /** Like {@link #fromPem(Path, Path)}, for a key that is encrypted with {@code password}. */
    public static TlsIdentity fromPem(Path chain, Path key, char[] password) throws IOException {
        return load(key, () -> KeyFiles.read(chain, key, password));
    }

    /** From a PKCS#12 file ({@code .p12}, {@code .pfx}) that holds exactly one key. */
    public static TlsIdentity fromPkcs12(Path file, char[] password) throws IOException {
        return load(file, () -> Pkcs12Files.read(file, password));
    }

    /** Decrypting and the trial handshake compute for too long to run on a loop. */
    private static TlsIdentity load(Path keyFile, Block<KeyFiles.Found, IOException> reader) throws IOException {
        return OffLoop.DISK.run(() -> {
            KeyFiles.Found found = reader.run();
            try {
                return new TlsIdentity(Credentials.tried(found.key(), found.own(), found.certificates()));
            } catch (SSLException e) {
                throw new IOException("Cannot use " + keyFile + ": " + e.getMessage(), e);
            }
        });
    }

    /** The private key. */
    public PrivateKey key() {
        return credentials.key;
    }

    /** The certificates, the key's own first. */
    public List<X509Certificate> chain() {
        return credentials.chain;
    }

    @Override
    public String toString() {
        return "TlsIdentity[" + chain().getFirst().getSubjectX500Principal() + "]";
    }
}
