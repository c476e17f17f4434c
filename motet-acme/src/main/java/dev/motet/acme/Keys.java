package dev.motet.acme;

import dev.motet.io.TlsIdentity;
import dev.motet.io.internal.keys.Chains;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringReader;
import java.io.StringWriter;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.ECGenParameterSpec;
import java.security.spec.PKCS8EncodedKeySpec;
import java.security.spec.X509EncodedKeySpec;
import java.util.ArrayList;
import java.util.List;
import org.bouncycastle.util.io.pem.PemObject;
import org.bouncycastle.util.io.pem.PemReader;
import org.bouncycastle.util.io.pem.PemWriter;

/**
 * Utilities that generate keys, and convert keys and certificates to and from PEM. They are too slow to run on a loop.
 */
final class Keys {
    private static final String PRIVATE = "PRIVATE KEY";
    private static final String PUBLIC = "PUBLIC KEY";
    private static final String CERTIFICATE = "CERTIFICATE";

    /** A key and its chain that, unlike a {@link TlsIdentity}, need not be fit for a handshake, as an authority's are not. */
    record Certified(PrivateKey key, List<X509Certificate> chain) {}

    private Keys() {}

    static KeyPair generate() throws GeneralSecurityException {
        KeyPairGenerator generator = KeyPairGenerator.getInstance("EC");
        generator.initialize(new ECGenParameterSpec("secp256r1"));
        return generator.generateKeyPair();
    }

    static String encode(KeyPair pair) throws IOException {
        return section(PRIVATE, pair.getPrivate().getEncoded())
                + section(PUBLIC, pair.getPublic().getEncoded());
    }

    static String encode(TlsIdentity identity) throws IOException, GeneralSecurityException {
        return encode(new Certified(identity.key(), identity.chain()));
    }

    static String encode(Certified certified) throws IOException, GeneralSecurityException {
        StringBuilder text = new StringBuilder(section(PRIVATE, certified.key.getEncoded()));
        for (X509Certificate certificate : certified.chain) {
            text.append(encode(certificate));
        }
        return text.toString();
    }

    static String encode(X509Certificate certificate) throws IOException, GeneralSecurityException {
        return section(CERTIFICATE, certificate.getEncoded());
    }

    static KeyPair pair(String text) throws GeneralSecurityException {
        X509EncodedKeySpec spec = new X509EncodedKeySpec(sections(text, PUBLIC).getFirst());
        return new KeyPair(KeyFactory.getInstance("EC").generatePublic(spec), privateKey(text, "EC"));
    }

    static TlsIdentity identity(String text) throws GeneralSecurityException {
        Certified stored = certified(text);
        try {
            return TlsIdentity.of(stored.key, stored.chain);
        } catch (IllegalArgumentException e) {
            throw new GeneralSecurityException(e.getMessage(), e);
        }
    }

    static Certified certified(String text) throws GeneralSecurityException {
        List<X509Certificate> chain = new ArrayList<>();
        for (byte[] der : sections(text, CERTIFICATE)) {
            chain.add(certificate(der));
        }
        PrivateKey key = privateKey(text, chain.getFirst().getPublicKey().getAlgorithm());
        if (!Chains.matches(key, chain.getFirst())) {
            throw new GeneralSecurityException("its key does not belong to its certificate");
        }
        return new Certified(key, chain);
    }

    static X509Certificate certificate(byte[] der) throws GeneralSecurityException {
        return (X509Certificate)
                CertificateFactory.getInstance("X.509").generateCertificate(new ByteArrayInputStream(der));
    }

    private static PrivateKey privateKey(String text, String algorithm) throws GeneralSecurityException {
        return KeyFactory.getInstance(algorithm)
                .generatePrivate(new PKCS8EncodedKeySpec(sections(text, PRIVATE).getFirst()));
    }

    private static String section(String label, byte[] der) throws IOException {
        StringWriter text = new StringWriter();
        try (PemWriter writer = new PemWriter(text)) {
            writer.writeObject(new PemObject(label, der));
        }
        return text.toString();
    }

    /** The contents of each section with this label. It throws if there is none. */
    private static List<byte[]> sections(String text, String label) throws GeneralSecurityException {
        List<byte[]> found = new ArrayList<>();
        try (PemReader reader = new PemReader(new StringReader(text))) {
            for (PemObject section; (section = reader.readPemObject()) != null; ) {
                if (section.getType().equals(label)) {
                    found.add(section.getContent());
                }
            }
        } catch (IOException | IllegalStateException e) {
            throw new GeneralSecurityException("it is not sound PEM", e);
        }
        if (found.isEmpty()) {
            throw new GeneralSecurityException("it has no " + label + " section");
        }
        return found;
    }
}
