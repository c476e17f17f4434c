package dev.motet.io;

import dev.motet.io.internal.tls.Credentials;
import dev.motet.io.internal.tls.KeyFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;

/**
 * What one side of a TLS connection proves itself with: a certificate chain and the key of its first certificate.
 * Immutable. Keep and reuse one, since the TLS state that is built from it is cached for as long as it lives.
 *
 * <p>Reading files is a wait, which can be cancelled. A file that cannot be used gives an {@code IOException} that names
 * the file and the fault.
 */
public final class TlsIdentity {
    final Credentials credentials;

    private TlsIdentity(Credentials credentials) {
        this.credentials = credentials;
    }

    /**
     * From a key and its chain, the key's own certificate first.
     *
     * @throws IllegalArgumentException if the key does not belong to the first certificate
     */
    public static TlsIdentity of(PrivateKey key, List<X509Certificate> chain) {
        return new TlsIdentity(Credentials.checked(key, chain));
    }

    /** From PEM files, which may be one and the same. The key may be in PKCS#8, PKCS#1 or SEC 1 form. */
    public static TlsIdentity fromPem(Path chain, Path key) throws IOException {
        return fromPem(chain, key, new char[0]);
    }

    /** Like {@link #fromPem(Path, Path)}, for a PKCS#8 key that is encrypted with {@code password}. */
    public static TlsIdentity fromPem(Path chain, Path key, char[] password) throws IOException {
        List<X509Certificate> certificates = KeyFiles.certificates(chain);
        return new TlsIdentity(
                new Credentials(KeyFiles.key(key, password, certificates.getFirst(), chain), certificates));
    }

    /** From a PKCS#12 file ({@code .p12}, {@code .pfx}) that holds exactly one key. */
    public static TlsIdentity fromPkcs12(Path file, char[] password) throws IOException {
        return new TlsIdentity(KeyFiles.pkcs12(file, password));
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
