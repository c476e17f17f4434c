package dev.motet.io.internal.dns;

import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.dns.DefaultDnsRecordDecoder;
import java.util.Locale;
import java.util.stream.Stream;

/**
 * The rules for domain names: how they are checked, normalised and read from a message. The canonical form is ASCII in
 * lower case with no final dot; the root is ".".
 */
public final class Names {
    public static final String ROOT = ".";

    /** 255 bytes on the wire (RFC 1035, 2.3.4). */
    public static final int LONGEST = 253;

    private static final int LONGEST_LABEL = 63;

    private Names() {}

    /** Throws IllegalArgumentException for what is no domain name. */
    public static String canonical(String name) {
        if (name.equals(ROOT)) {
            return ROOT;
        }
        if (name.length() > 4 * LONGEST || name.chars().anyMatch(Character::isISOControl)) {
            throw refusal(name);
        }
        String ascii;
        try {
            ascii = isAscii(name) ? name.toLowerCase(Locale.ROOT) : Idna.toAscii(name);
        } catch (IllegalArgumentException e) {
            throw refusal(name);
        }
        String bare = ascii.endsWith(".") ? ascii.substring(0, ascii.length() - 1) : ascii;
        if (bare.length() > LONGEST
                || Stream.of(bare.split("\\.", -1))
                        .anyMatch(label -> label.isEmpty() || label.length() > LONGEST_LABEL)) {
            throw refusal(name);
        }
        return bare;
    }

    static boolean isAscii(String text) {
        return text.chars().allMatch(letter -> letter < 0x80);
    }

    private static IllegalArgumentException refusal(String name) {
        String shown = name.length() > 80 ? name.substring(0, 80) + "..." : name;
        return new IllegalArgumentException(
                "\"" + shown.replaceAll("\\p{Cc}", "?") + "\" is no domain name. Give labels"
                        + " of 1 to 63 printable characters with dots between them, 253 in all at most.");
    }

    /** Whether the canonical {@code name} is {@code domain} or lies below it. */
    public static boolean isIn(String name, String domain) {
        return name.equals(domain) || name.endsWith("." + domain);
    }

    /** Reads a name, following pointers into the rest of {@code message}. */
    public static String read(ByteBuf message) {
        return canonical(DefaultDnsRecordDecoder.decodeName(message));
    }

    /** How many bytes a canonical name takes on the wire. */
    public static int size(String name) {
        return name.equals(ROOT) ? 1 : name.length() + 2;
    }
}
