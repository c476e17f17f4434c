package dev.motet.acme;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.regex.Pattern;

/** The keys of a {@link CertificateStore}. No valid one leads out of a directory, or differs from another by case. */
final class StoreKeys {
    private static final Pattern PART = Pattern.compile("[a-z0-9][a-z0-9._-]{0,199}");
    private static final int MAX_UNHASHED_LENGTH = 180;

    private StoreKeys() {}

    static String check(String key) {
        for (String part : key.split("/", -1)) {
            if (!PART.matcher(part).matches()) {
                throw new IllegalArgumentException("'" + key + "' is no key of a certificate store. Join with '/' parts"
                        + " of lower-case letters, digits, '.', '_' and '-' that begin with a letter or digit.");
            }
        }
        return key;
    }

    /**
     * A host name as one part of a key. A name that is too long for a file is shortened, and gets '_' and its digest.
     * No host name here has a '_', so the two forms cannot collide.
     */
    static String part(String host) {
        return host.length() <= MAX_UNHASHED_LENGTH ? host : host.substring(0, 100) + "_" + digest(host);
    }

    /** SHA-256 in hexadecimal. */
    static String digest(String text) {
        try {
            return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8)));
        } catch (NoSuchAlgorithmException e) {
            throw new AssertionError("Every JDK has SHA-256", e);
        }
    }
}
