package dev.motet.io.internal.keys;

import dev.motet.io.internal.Failures;
import dev.motet.io.internal.keys.KeyFiles.Found;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.UnrecoverableKeyException;
import java.security.cert.Certificate;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;

/**
 * A reader of the one key in a PKCS#12 file (RFC 7292), with its certificates. The JDK's {@code KeyStore} reads most
 * such files. But it overlooks a key that is not encrypted, and lacks some of OpenSSL's ciphers. So where it finds
 * nothing, this class parses the file's entries, which PKCS#12 calls bags.
 */
public final class Pkcs12Files {
    private static final String ENCRYPTED_DATA = "1.2.840.113549.1.7.6";
    private static final String KEY_BAG = "1.2.840.113549.1.12.10.1.1";
    private static final String ENCRYPTED_KEY_BAG = "1.2.840.113549.1.12.10.1.2";
    private static final String CERTIFICATE_BAG = "1.2.840.113549.1.12.10.1.3";

    private final KeyFile file;
    private final char[] password;

    /** Whether the password has opened something, which proves it right. */
    private boolean decrypted;

    Pkcs12Files(KeyFile file, char[] password) {
        this.file = file;
        this.password = password;
    }

    /** Blocks on the disk, so call it off the loop. */
    public static Found read(Path file, char[] password) throws IOException {
        return new Pkcs12Files(KeyFile.read(file), password).read();
    }

    Found read() throws IOException {
        List<Found> found = List.of();
        Exception refusal = null;
        try {
            found = byKeyStore();
        } catch (IOException | GeneralSecurityException | RuntimeException e) {
            refusal = e;
        }
        try {
            found = found.isEmpty() ? byBags() : found;
        } catch (Der.Malformed | CertificateException e) {
            refusal = refusal == null && e instanceof CertificateException ? e : refusal;
        }
        if (refusal != null && (found.isEmpty() || !decrypted)) {
            throw explain(refusal);
        }
        if (found.size() != 1) {
            throw file.fault(
                    "it holds " + found.size() + " keys with certificates. Export just the one to use, with its chain.",
                    null);
        }
        return found.getFirst();
    }

    private IOException explain(Exception refusal) throws IOException {
        if (refusal instanceof UnrecoverableKeyException || refusal.getCause() instanceof UnrecoverableKeyException) {
            return file.fault("the password is wrong.", refusal);
        }
        boolean other =
                file.sections().stream().anyMatch(section -> section.label().matches(".*(KEY|CERTIFICATE)"));
        return file.fault(
                "it is not a sound PKCS#12 file"
                        + (other ? ", but PEM or DER. Load it with fromPem." : ": " + Failures.describe(refusal)),
                refusal);
    }

    private List<Found> byKeyStore() throws IOException, GeneralSecurityException {
        List<Found> found = new ArrayList<>();
        KeyStore store = KeyStore.getInstance("PKCS12");
        store.load(new ByteArrayInputStream(file.bytes), password);
        for (String alias : Collections.list(store.aliases())) {
            Certificate[] chain = store.getCertificateChain(alias);
            if (chain != null
                    && store.getKey(alias, password) instanceof PrivateKey key
                    && chain[0] instanceof X509Certificate own
                    && Chains.matches(key, own)) {
                found.add(new Found(
                        key,
                        own,
                        Arrays.stream(chain).map(X509Certificate.class::cast).toList()));
            }
        }
        return found;
    }

    private List<Found> byBags() throws IOException, Der.Malformed, CertificateException {
        List<Der> keys = new ArrayList<>();
        List<X509Certificate> certificates = new ArrayList<>();
        Decryption decryption = new Decryption(file, password);
        Der safes = Der.first(Der.first(file.bytes).part(1).part(1).part(0).content());
        for (Der safe : safes.parts()) {
            for (Der bag : open(safe, decryption).parts()) {
                Der value = bag.part(1).part(0);
                switch (bag.part(0).identifier()) {
                    case KEY_BAG -> keys.add(value);
                    case ENCRYPTED_KEY_BAG -> {
                        keys.add(Der.first(decryption.key(value)));
                        decrypted = true;
                    }
                    case CERTIFICATE_BAG ->
                        certificates.addAll(
                                CertificateFiles.parse(value.part(1).part(0).content()));
                    default -> {}
                }
                KeyFiles.checkCounts(file, keys.size(), certificates);
            }
        }
        List<Found> found = new ArrayList<>();
        for (Der key : keys) {
            KeyFiles.pair(key, certificates).ifPresent(found::add);
        }
        return found;
    }

    /** The bags of one ContentInfo. */
    private Der open(Der safe, Decryption decryption) throws IOException, Der.Malformed {
        Der content = safe.part(1).part(0);
        if (!safe.part(0).identifier().equals(ENCRYPTED_DATA)) {
            return Der.first(content.content());
        }
        Der sealed = content.part(1);
        Der bags = Der.first(decryption.decrypt(sealed.part(1), sealed.part(2).content()));
        decrypted = true;
        return bags;
    }
}
