package dev.motet.io.internal.tls;

import dev.motet.io.internal.Failures;
import dev.motet.io.internal.flow.OffLoop;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.Signature;
import java.security.UnrecoverableKeyException;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import javax.crypto.Cipher;
import javax.crypto.EncryptedPrivateKeyInfo;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.PBEKeySpec;
import org.jspecify.annotations.Nullable;

/** Reads certificates and keys. Every failure names the file and what is wrong with it. */
public final class KeyFiles {
    private static final int LARGEST = 4 << 20;
    private static final Pattern BEGIN = Pattern.compile("-----BEGIN ([A-Z0-9 ]{1,40})-----");

    private record Section(String label, String body) {}

    private KeyFiles() {}

    /** Never empty. */
    public static List<X509Certificate> certificates(Path file) throws IOException {
        List<X509Certificate> certificates = new ArrayList<>();
        for (Section section : sections(file)) {
            if (section.label.equals("CERTIFICATE")) {
                try {
                    certificates.add((X509Certificate) CertificateFactory.getInstance("X.509")
                            .generateCertificate(new ByteArrayInputStream(decode(file, section))));
                } catch (GeneralSecurityException e) {
                    throw fault(file, "certificate " + (certificates.size() + 1) + " is damaged. Copy it again.", e);
                }
            }
        }
        if (certificates.isEmpty()) {
            throw fault(file, "it has no \"BEGIN CERTIFICATE\" section. Pass a certificate in PEM form.", null);
        }
        return List.copyOf(certificates);
    }

    /** The key in {@code file}, which must be that of {@code certificate}, from {@code certificateFile}. */
    public static PrivateKey key(Path file, char[] password, X509Certificate certificate, Path certificateFile)
            throws IOException {
        Section section = sections(file).stream()
                .filter(candidate -> candidate.label.endsWith("PRIVATE KEY"))
                .findFirst()
                .orElseThrow(
                        () -> fault(file, "it has no \"BEGIN PRIVATE KEY\" section. Pass a key in PEM form.", null));
        String convert = " Convert it with: openssl pkcs8 -topk8";
        if (section.body.contains("Proc-Type:")) {
            throw fault(file, "the key is encrypted in OpenSSL's old way." + convert, null);
        }
        byte[] der = decode(file, section);
        PKCS8EncodedKeySpec spec = switch (section.label) {
            case "PRIVATE KEY" -> new PKCS8EncodedKeySpec(der);
            case "RSA PRIVATE KEY", "EC PRIVATE KEY" -> wrap(der, certificate);
            case "ENCRYPTED PRIVATE KEY" -> decrypt(file, der, password);
            default ->
                throw fault(file, "a key of the form \"" + section.label + "\" is not supported." + convert, null);
        };
        String algorithm = certificate.getPublicKey().getAlgorithm();
        String mismatch = " the first certificate in " + certificateFile
                + ". Use the key that it was issued for, and put that certificate first.";
        try {
            PrivateKey key = KeyFactory.getInstance(algorithm).generatePrivate(spec);
            if (!matches(key, certificate)) {
                throw fault(file, "the key does not belong to" + mismatch, null);
            }
            return key;
        } catch (GeneralSecurityException e) {
            throw fault(file, "the key is damaged, or is not an " + algorithm + " key like that of" + mismatch, e);
        }
    }

    /** The older forms are what PKCS#8 (RFC 5208) wraps, after a version and the algorithm that the certificate names. */
    private static PKCS8EncodedKeySpec wrap(byte[] key, X509Certificate certificate) {
        byte[] info = certificate.getPublicKey().getEncoded();
        int start = 2 + (info[1] < 0 ? info[1] & 0x7F : 0);
        byte[] algorithm = Arrays.copyOfRange(info, start, start + 2 + (info[start + 1] & 0x7F));
        return new PKCS8EncodedKeySpec(der(0x30, der(0x02, new byte[1]), algorithm, der(0x04, key)));
    }

    /** A DER value whose content is {@code parts}. */
    public static byte[] der(int tag, byte[]... parts) {
        int length = Arrays.stream(parts).mapToInt(part -> part.length).sum();
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        out.write(tag);
        int octets = length < 0x80 ? 0 : 4 - Integer.numberOfLeadingZeros(length) / 8;
        out.write(octets == 0 ? length : 0x80 | octets);
        while (--octets >= 0) {
            out.write(length >> (8 * octets));
        }
        Arrays.stream(parts).forEach(out::writeBytes);
        return out.toByteArray();
    }

    private static PKCS8EncodedKeySpec decrypt(Path file, byte[] der, char[] password) throws IOException {
        if (password.length == 0) {
            throw fault(file, "the key is encrypted. Pass its password to TlsIdentity.fromPem.", null);
        }
        try {
            EncryptedPrivateKeyInfo info = new EncryptedPrivateKeyInfo(der);
            Cipher cipher = Cipher.getInstance(info.getAlgName());
            cipher.init(
                    Cipher.DECRYPT_MODE,
                    SecretKeyFactory.getInstance(info.getAlgName()).generateSecret(new PBEKeySpec(password)),
                    info.getAlgParameters());
            return info.getKeySpec(cipher);
        } catch (GeneralSecurityException | IOException e) {
            throw fault(file, "the password is wrong, or the key is not encrypted with AES and PBKDF2.", e);
        }
    }

    public static Credentials pkcs12(Path file, char[] password) throws IOException {
        byte[] bytes = read(file);
        List<Credentials> found = new ArrayList<>();
        try {
            KeyStore store = KeyStore.getInstance("PKCS12");
            store.load(new ByteArrayInputStream(bytes), password);
            for (String alias : Collections.list(store.aliases())) {
                Certificate[] chain = store.getCertificateChain(alias);
                if (chain != null && store.getKey(alias, password) instanceof PrivateKey key) {
                    found.add(Credentials.checked(
                            key,
                            Arrays.stream(chain)
                                    .map(X509Certificate.class::cast)
                                    .toList()));
                }
            }
        } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
            boolean locked =
                    e instanceof UnrecoverableKeyException || e.getCause() instanceof UnrecoverableKeyException;
            throw fault(
                    file,
                    locked ? "the password is wrong." : "it is not a sound PKCS#12 file: " + Failures.describe(e),
                    e);
        }
        if (found.size() != 1) {
            throw fault(
                    file, "it holds " + found.size() + " keys with certificates. Export just the one to use.", null);
        }
        return found.getFirst();
    }

    /** Whether what {@code key} signs, {@code certificate} verifies. */
    public static boolean matches(PrivateKey key, X509Certificate certificate) {
        byte[] sample = {1};
        try {
            Signature signature = Signature.getInstance(
                    switch (key.getAlgorithm()) {
                        case "RSA", "RSASSA-PSS" -> "SHA256withRSA";
                        case "EC" -> "SHA256withECDSA";
                        default -> key.getAlgorithm();
                    });
            signature.initSign(key);
            signature.update(sample);
            byte[] signed = signature.sign();
            signature.initVerify(certificate.getPublicKey());
            signature.update(sample);
            return signature.verify(signed);
        } catch (GeneralSecurityException e) {
            return false;
        }
    }

    private static List<Section> sections(Path file) throws IOException {
        String text = new String(read(file), StandardCharsets.ISO_8859_1);
        List<Section> sections = new ArrayList<>();
        Matcher begin = BEGIN.matcher(text);
        for (int at = 0; begin.find(at); ) {
            at = text.indexOf("-----END " + begin.group(1) + "-----", begin.end());
            if (at < 0) {
                throw fault(file, "its " + begin.group(1) + " section has no end. Copy the whole file again.", null);
            }
            sections.add(new Section(begin.group(1), text.substring(begin.end(), at)));
        }
        return sections;
    }

    private static byte[] decode(Path file, Section section) throws IOException {
        try {
            return Base64.getDecoder().decode(section.body.replaceAll("\\s", ""));
        } catch (IllegalArgumentException e) {
            throw fault(file, "its " + section.label + " section is not Base64. Copy the file again.", e);
        }
    }

    private static byte[] read(Path file) throws IOException {
        byte[] bytes;
        try {
            bytes = OffLoop.DISK.run(() -> {
                try (InputStream in = Files.newInputStream(file)) {
                    return in.readNBytes(LARGEST + 1);
                }
            });
        } catch (NoSuchFileException e) {
            throw fault(file, "there is no such file.", e);
        } catch (AccessDeniedException e) {
            throw fault(file, "this user may not read it.", e);
        } catch (IOException e) {
            throw fault(file, Failures.describe(e), e);
        }
        if (bytes.length > LARGEST) {
            throw fault(file, "it is over 4 MiB, so it is not a certificate or key.", null);
        }
        return bytes;
    }

    private static IOException fault(Path file, String fault, @Nullable Throwable cause) {
        return new IOException("Cannot use " + file + ": " + fault, cause);
    }
}
