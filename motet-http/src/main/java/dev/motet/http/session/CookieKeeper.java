package dev.motet.http.session;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.request.Secrets;
import dev.motet.io.internal.dns.Found;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.function.UnaryOperator;
import javax.crypto.AEADBadTagException;
import javax.crypto.Cipher;
import javax.crypto.Mac;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;

/**
 * A keeper that holds each session, encrypted, in its cookie. In format 1 the value is, in URL-safe base64: the byte 1,
 * 24 random bytes, and the {@link Contents} under AES-256-GCM, with the cookie's name as associated data.
 *
 * <p>Each cookie has a key of its own: the HMAC-SHA256, under the secret, of a label and those first 25 bytes. So the nonce can be
 * zero, and a secret is not worn out by the 2<sup>32</sup> messages that random nonces would allow.
 */
final class CookieKeeper implements Keeper {
    private static final byte VERSION = 1;
    private static final int HEADER_BYTES = 25;
    private static final int TAG_BYTES = 16;
    private static final int MAX_COOKIE_BYTES = 4096;
    private static final int MIN_SECRET_LENGTH = 32;
    private static final byte[] LABEL = "motet session cookie".getBytes(UTF_8);

    /** The newest is first. */
    private final List<SecretKeySpec> secrets = new ArrayList<>();

    CookieKeeper(List<String> texts) {
        for (String text : texts) {
            if (text == null || text.strip().length() < MIN_SECRET_LENGTH) {
                throw new IllegalArgumentException("A secret for sessions is missing, or under " + MIN_SECRET_LENGTH
                        + " characters. Make one with 'openssl rand -base64 32'.");
            }
            secrets.add(new SecretKeySpec(text.strip().getBytes(UTF_8), "HmacSHA256")); // a file ends in a line break
        }
    }

    @Override
    public int maxBytes(String cookie) {
        return (MAX_COOKIE_BYTES - cookie.length()) / 4 * 3 - HEADER_BYTES - TAG_BYTES;
    }

    @Override
    public @Nullable Found find(String cookie, String value) {
        if (value.length() > MAX_COOKIE_BYTES) {
            return null;
        }
        byte[] sealed;
        try {
            sealed = Base64.getUrlDecoder().decode(value);
        } catch (IllegalArgumentException e) {
            return null;
        }
        for (int i = 0; i < secrets.size() && sealed.length >= HEADER_BYTES + TAG_BYTES && sealed[0] == VERSION; i++) {
            try {
                Cipher cipher = cipher(Cipher.DECRYPT_MODE, secrets.get(i), sealed, cookie);
                Contents contents = Contents.decode(cipher.doFinal(sealed, HEADER_BYTES, sealed.length - HEADER_BYTES));
                return contents == null ? null : new Found(value, contents, i > 0);
            } catch (AEADBadTagException e) {
                // It is forged, or was made with an older secret.
            } catch (GeneralSecurityException e) {
                throw unsupported(e);
            }
        }
        return null;
    }

    @Override
    public String add(String cookie, Contents contents, long expiry) {
        byte[] plain = contents.encode();
        byte[] sealed = Arrays.copyOf(Secrets.random(HEADER_BYTES), HEADER_BYTES + plain.length + TAG_BYTES);
        sealed[0] = VERSION;
        try {
            cipher(Cipher.ENCRYPT_MODE, secrets.getFirst(), sealed, cookie)
                    .doFinal(plain, 0, plain.length, sealed, HEADER_BYTES);
        } catch (GeneralSecurityException e) {
            throw unsupported(e);
        }
        return Base64.getUrlEncoder().withoutPadding().encodeToString(sealed);
    }

    private static Cipher cipher(int mode, SecretKeySpec secret, byte[] sealed, String cookie)
            throws GeneralSecurityException {
        Mac mac = Mac.getInstance(secret.getAlgorithm());
        mac.init(secret);
        mac.update(LABEL);
        mac.update(sealed, 0, HEADER_BYTES);
        Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
        cipher.init(mode, new SecretKeySpec(mac.doFinal(), "AES"), new GCMParameterSpec(TAG_BYTES * 8, new byte[12]));
        cipher.updateAAD(cookie.getBytes(UTF_8));
        return cipher;
    }

    private static IllegalStateException unsupported(GeneralSecurityException e) {
        return new IllegalStateException("This JDK cannot do AES-256-GCM or HMAC-SHA256. Keep sessions in a store.", e);
    }

    @Override
    public String update(String cookie, Found old, UnaryOperator<Contents> edit, long expiry) {
        return add(cookie, edit.apply(old.contents()), expiry);
    }

    @Override
    public void remove(Found old) {}
}
