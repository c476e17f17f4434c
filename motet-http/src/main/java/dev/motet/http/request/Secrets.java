package dev.motet.http.request;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.kernel.Simulator;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.SplittableRandom;

/** A source of random bytes that no client can guess, and of their digests. In a simulation they follow the seed. */
public final class Secrets {
    private static final SecureRandom RANDOM = new SecureRandom();

    private Secrets() {}

    public static byte[] random(int count) {
        byte[] bytes = new byte[count];
        Simulator simulator = Simulator.current();
        (simulator == null ? RANDOM : new SplittableRandom(simulator.nextLong())).nextBytes(bytes);
        return bytes;
    }

    /** The SHA-256 of {@code salt} followed by {@code text}. */
    public static byte[] digest(byte[] salt, String text) {
        try {
            MessageDigest digest = MessageDigest.getInstance("SHA-256");
            digest.update(salt);
            return digest.digest(text.getBytes(UTF_8));
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException("This JDK lacks SHA-256, which every JDK must have.", e);
        }
    }
}
