package dev.motet.io.internal.keys;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import javax.crypto.Cipher;
import javax.crypto.SecretKeyFactory;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.PBEKeySpec;
import javax.crypto.spec.PBEParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * The decryption of keys and certificates that a password protects, with the JDK's ciphers. The JDK's own reader of
 * PBES2 (RFC 8018) knows only AES-128 and AES-256, and OpenSSL 3.0 writes Triple DES by default.
 */
final class Decryption {
    /** What a file may ask for. This many take some seconds. */
    private static final int MOST_ITERATIONS = 10_000_000;

    private static final String PBES2 = "1.2.840.113549.1.5.13";
    private static final String PBKDF2 = "1.2.840.113549.1.5.12";
    private static final String SCRYPT = "1.3.6.1.4.1.11591.4.11";
    private static final Map<String, String> DIGESTS = Map.of(
            "1.2.840.113549.2.7", "SHA1",
            "1.2.840.113549.2.8", "SHA224",
            "1.2.840.113549.2.9", "SHA256",
            "1.2.840.113549.2.10", "SHA384",
            "1.2.840.113549.2.11", "SHA512",
            "1.2.840.113549.2.12", "SHA512/224",
            "1.2.840.113549.2.13", "SHA512/256");

    private record Cbc(String name, String identifier, String algorithm, int keyBytes) {}

    private static final List<Cbc> CIPHERS = List.of(
            new Cbc("DES-CBC", "1.3.14.3.2.7", "DES", 8),
            new Cbc("DES-EDE3-CBC", "1.2.840.113549.3.7", "DESede", 24),
            new Cbc("AES-128-CBC", "2.16.840.1.101.3.4.1.2", "AES", 16),
            new Cbc("AES-192-CBC", "2.16.840.1.101.3.4.1.22", "AES", 24),
            new Cbc("AES-256-CBC", "2.16.840.1.101.3.4.1.42", "AES", 32));

    private final KeyFile file;
    private final char[] password;

    Decryption(KeyFile file, char[] password) {
        this.file = file;
        this.password = password;
    }

    /** Turns an EncryptedPrivateKeyInfo (RFC 5208) into its PrivateKeyInfo. */
    byte[] key(Der encrypted) throws IOException, Der.Malformed {
        return decrypt(encrypted.part(0), encrypted.part(1).content());
    }

    /** {@code scheme} is an AlgorithmIdentifier. */
    byte[] decrypt(Der scheme, byte[] secret) throws IOException, Der.Malformed {
        String name = scheme.part(0).identifier();
        Der parameters = scheme.part(1);
        try {
            return plaintext(name.equals(PBES2) ? pbes2(parameters) : pbes1(name, parameters), secret);
        } catch (NoSuchAlgorithmException e) {
            throw unsupported(name);
        } catch (GeneralSecurityException | IllegalArgumentException e) {
            throw locked(e);
        }
    }

    private Cipher pbes2(Der parameters) throws IOException, GeneralSecurityException, Der.Malformed {
        String derivation = parameters.part(0).part(0).identifier();
        if (!derivation.equals(PBKDF2)) {
            throw unsupported(derivation.equals(SCRYPT) ? "scrypt" : derivation);
        }
        Der settings = parameters.part(0).part(1);
        Der salt = settings.part(0);
        Der last = settings.parts().getLast();
        String function = last.tag() == Der.SEQUENCE ? last.part(0).identifier() : "";
        String digest = function.isEmpty() ? "SHA1" : DIGESTS.get(function);
        if (digest == null) {
            throw unsupported(function);
        }
        Cbc cipher = cipher(parameters.part(1).part(0).identifier());
        byte[] key = SecretKeyFactory.getInstance("PBKDF2WithHmac" + digest)
                .generateSecret(new PBEKeySpec(password, salt.content(), iterations(settings), 8 * cipher.keyBytes))
                .getEncoded();
        return start(cipher, key, parameters.part(1).part(1).content());
    }

    /** The schemes of PKCS#5 1.5 and of PKCS#12, which the JDK knows by their identifiers. */
    @SuppressWarnings("InsecureCryptoUsage") // the file chose the cipher
    private Cipher pbes1(String name, Der settings) throws IOException, GeneralSecurityException, Der.Malformed {
        SecretKeyFactory factory = SecretKeyFactory.getInstance(name);
        Cipher cipher = Cipher.getInstance(name);
        cipher.init(
                Cipher.DECRYPT_MODE,
                factory.generateSecret(new PBEKeySpec(password)),
                new PBEParameterSpec(settings.part(0).content(), iterations(settings)));
        return cipher;
    }

    private int iterations(Der settings) throws IOException, Der.Malformed {
        int count = settings.part(1).count();
        if (count > MOST_ITERATIONS) {
            throw unsupported("more than " + MOST_ITERATIONS + " iterations");
        }
        return count;
    }

    /** OpenSSL's old way: {@code header} names a cipher and a vector, and the key comes from EVP_BytesToKey with MD5. */
    byte[] traditional(String header, byte[] secret) throws IOException {
        int comma = header.indexOf(',');
        Cbc cipher = cipher(header.substring(0, comma));
        try {
            byte[] vector = HexFormat.of().parseHex(header.substring(comma + 1));
            MessageDigest md5 = MessageDigest.getInstance("MD5");
            byte[] key = new byte[32];
            for (int at = 0; at < key.length; at += 16) {
                md5.update(key, 0, at);
                md5.update(new String(password).getBytes(UTF_8));
                md5.update(vector, 0, 8);
                md5.digest(key, at, 16);
            }
            return plaintext(start(cipher, Arrays.copyOf(key, cipher.keyBytes), vector), secret);
        } catch (GeneralSecurityException | IllegalArgumentException e) {
            throw locked(e);
        }
    }

    private Cbc cipher(String nameOrIdentifier) throws IOException {
        return CIPHERS.stream()
                .filter(cipher -> cipher.name.equals(nameOrIdentifier) || cipher.identifier.equals(nameOrIdentifier))
                .findFirst()
                .orElseThrow(() -> unsupported(nameOrIdentifier));
    }

    @SuppressWarnings("InsecureCryptoUsage") // the file chose the cipher
    private static Cipher start(Cbc kind, byte[] key, byte[] vector) throws GeneralSecurityException {
        Cipher cipher = Cipher.getInstance(kind.algorithm + "/CBC/PKCS5Padding");
        cipher.init(Cipher.DECRYPT_MODE, new SecretKeySpec(key, kind.algorithm), new IvParameterSpec(vector));
        return cipher;
    }

    /** One wrong password in 256 leaves valid padding, so the result must also be one whole DER value. */
    private byte[] plaintext(Cipher cipher, byte[] secret) throws IOException, GeneralSecurityException {
        byte[] plain = cipher.doFinal(secret);
        try {
            Der value = Der.first(plain);
            if (value.tag() != Der.SEQUENCE || value.encoded().length != plain.length) {
                throw new Der.Malformed();
            }
            return plain;
        } catch (Der.Malformed e) {
            throw locked(e);
        }
    }

    private IOException locked(Exception cause) {
        return file.fault(
                password.length > 0
                        ? "the password is wrong."
                        : "the key is encrypted. Pass its password to TlsIdentity, or decrypt it with: openssl pkey",
                cause);
    }

    private IOException unsupported(String scheme) {
        return file.fault(
                "it is encrypted with " + scheme + ", which is not supported. Encrypt it with AES and PBKDF2, as by:"
                        + " openssl pkcs8 -topk8 -v2 aes-256-cbc",
                null);
    }
}
