package dev.motet.io.internal.keys;

import static dev.motet.io.internal.keys.Der.der;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.security.interfaces.ECPublicKey;
import java.security.spec.PKCS8EncodedKeySpec;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/**
 * A reader of a private key and its certificates from PEM or DER files. Every failure names the file and what is wrong
 * with it.
 */
public final class KeyFiles {
    private static final int MOST_KEYS = 16;

    /** How many may come with a key. A whole bundle of public roots has about 150. */
    private static final int MOST_CERTIFICATES = 500;

    private static final Pattern NIST_CURVE = Pattern.compile("secp(256|384|521)r1");

    /** A key, and certificates in any order, of which {@code own} is the key's. */
    public record Found(PrivateKey key, X509Certificate own, List<X509Certificate> certificates) {}

    private KeyFiles() {}

    /**
     * The two files may be one. Of several keys, the first that has a certificate is taken. It blocks, so call it off
     * the loop.
     */
    public static Found read(Path chain, Path key, char[] password) throws IOException {
        KeyFile certificates = KeyFile.read(chain);
        return read(certificates, key.equals(chain) ? certificates : KeyFile.read(key), password);
    }

    static Found read(KeyFile chain, KeyFile file, char[] password) throws IOException {
        List<X509Certificate> certificates = CertificateFiles.read(chain, null);
        List<KeyFile.Section> sections = file.sections().stream()
                .filter(section -> section.label().endsWith("PRIVATE KEY"))
                .toList();
        if (sections.isEmpty()) {
            throw file.lacks("PRIVATE KEY", "a key");
        }
        checkCounts(chain, 0, certificates);
        checkCounts(file, sections.size(), List.of());
        try {
            for (KeyFile.Section section : sections) {
                Optional<Found> found = pair(plain(file, section, password), certificates);
                if (found.isPresent()) {
                    return found.get();
                }
            }
        } catch (Der.Malformed e) {
            throw file.fault("the key is damaged. Copy it again.", e);
        }
        X509Certificate first = certificates.getFirst();
        if (first.getPublicKey() instanceof ECPublicKey key
                && !NIST_CURVE.matcher(key.getParams().toString()).find()) {
            throw chain.fault(
                    "its key is on " + key.getParams()
                            + ", a curve that browsers and Java do not support. Have a certificate issued for a key on P-256 or P-384.",
                    null);
        }
        throw file.fault(
                "the key does not belong to any certificate in " + chain.path
                        + ". Use the key that the certificate was issued for.",
                null);
    }

    static void checkCounts(KeyFile file, int keys, List<X509Certificate> certificates) throws IOException {
        if (keys > MOST_KEYS || certificates.size() > MOST_CERTIFICATES) {
            throw file.fault(
                    "it holds over "
                            + (keys > MOST_KEYS ? MOST_KEYS + " keys" : MOST_CERTIFICATES + " certificates")
                            + ". Keep just the key to use and its chain.",
                    null);
        }
    }

    private static Der plain(KeyFile file, KeyFile.Section section, char[] password) throws IOException, Der.Malformed {
        Decryption decryption = new Decryption(file, password);
        return Der.first(
                switch (section.label()) {
                    case "PRIVATE KEY", "RSA PRIVATE KEY", "RSA-PSS PRIVATE KEY", "EC PRIVATE KEY" ->
                        section.encryption().isPresent()
                                ? decryption.traditional(section.encryption().get(), section.der())
                                : section.der();
                    case "ENCRYPTED PRIVATE KEY" -> decryption.key(Der.first(section.der()));
                    default ->
                        throw file.fault(
                                "a key of the form \"" + section.label() + "\" is not supported. Convert it with: "
                                        + (section.label().startsWith("OPENSSH")
                                                ? "ssh-keygen -p -m PKCS8"
                                                : "openssl pkcs8 -topk8"),
                                null);
                });
    }

    /**
     * Finds the certificate of a key in PKCS#8, PKCS#1 or SEC 1 form. A renewal that keeps its key may have left several
     * in the file, so one that is valid now comes first.
     */
    static Optional<Found> pair(Der encoded, List<X509Certificate> certificates) throws Der.Malformed {
        List<Found> found = new ArrayList<>();
        for (X509Certificate certificate : certificates) {
            try {
                PrivateKey key = KeyFactory.getInstance(
                                certificate.getPublicKey().getAlgorithm())
                        .generatePrivate(new PKCS8EncodedKeySpec(pkcs8(encoded, certificate)));
                if (Chains.matches(key, certificate)) {
                    found.add(new Found(key, certificate, certificates));
                }
            } catch (GeneralSecurityException | RuntimeException anotherKind) {
                // This certificate is for another kind of key, as an authority's often is.
            }
        }
        Instant now = Instant.now();
        return found.stream()
                .min(Comparator.comparing(
                        each -> now.isBefore(each.own.getNotBefore().toInstant())
                                || now.isAfter(each.own.getNotAfter().toInstant())));
    }

    /** The older forms are what PKCS#8 (RFC 5208) wraps, after a version and the algorithm that the certificate names. */
    private static byte[] pkcs8(Der key, X509Certificate certificate) throws Der.Malformed {
        if (key.part(1).tag() == Der.SEQUENCE) {
            return key.encoded();
        }
        byte[] algorithm =
                Der.first(certificate.getPublicKey().getEncoded()).part(0).encoded();
        return der(Der.SEQUENCE, der(Der.INTEGER, new byte[1]), algorithm, der(Der.OCTETS, key.encoded()));
    }
}
