package dev.motet.io.internal.keys;

import java.io.ByteArrayOutputStream;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * One ASN.1 value in DER (X.690). It serves to open the wrappings for which the JDK has no public reader; the
 * certificates and keys inside go to the JDK. Immutable.
 */
public final class Der {
    static final int INTEGER = 0x02;
    static final int OCTETS = 0x04;
    static final int IDENTIFIER = 0x06;
    static final int SEQUENCE = 0x30;

    /** An exception that says that the bytes are not DER, or lack the shape that their reader expects. */
    static final class Malformed extends Exception {
        private static final long serialVersionUID = 1;
    }

    private final byte[] bytes;
    private final int start;
    private final int contentStart;
    private final int end;

    private Der(byte[] bytes, int start, int limit) throws Malformed {
        if (limit - start < 2) {
            throw new Malformed();
        }
        int first = bytes[start + 1] & 0xFF;
        int octets = first < 0x80 ? 0 : first - 0x80;
        if (first == 0x80 || octets > 4 || octets > limit - start - 2) {
            throw new Malformed();
        }
        long length = octets == 0 ? first : new BigInteger(1, bytes, start + 2, octets).longValue();
        this.bytes = bytes;
        this.start = start;
        this.contentStart = start + 2 + octets;
        if (length > limit - contentStart) {
            throw new Malformed();
        }
        this.end = contentStart + (int) length;
    }

    /** The value with which {@code bytes} begin. */
    static Der first(byte[] bytes) throws Malformed {
        return new Der(bytes, 0, bytes.length);
    }

    /** The values that stand one after another in {@code bytes}. */
    static List<Der> all(byte[] bytes) throws Malformed {
        return between(bytes, 0, bytes.length);
    }

    private static List<Der> between(byte[] bytes, int from, int to) throws Malformed {
        List<Der> values = new ArrayList<>();
        for (int at = from; at < to; at = values.getLast().end) {
            values.add(new Der(bytes, at, to));
        }
        return values;
    }

    int tag() {
        return bytes[start] & 0xFF;
    }

    List<Der> parts() throws Malformed {
        return between(bytes, contentStart, end);
    }

    Der part(int index) throws Malformed {
        List<Der> parts = parts();
        if (index >= parts.size()) {
            throw new Malformed();
        }
        return parts.get(index);
    }

    byte[] content() {
        return Arrays.copyOfRange(bytes, contentStart, end);
    }

    byte[] encoded() {
        return Arrays.copyOfRange(bytes, start, end);
    }

    /** A positive INTEGER that fits an {@code int}. */
    int count() throws Malformed {
        if (tag() != INTEGER || end == contentStart || end - contentStart > 4 || bytes[contentStart] < 0) {
            throw new Malformed();
        }
        return new BigInteger(content()).intValue();
    }

    /** An OBJECT IDENTIFIER in its dotted form. */
    String identifier() throws Malformed {
        if (tag() != IDENTIFIER || end - contentStart > 64) {
            throw new Malformed();
        }
        StringBuilder text = new StringBuilder();
        long arc = 0;
        for (byte octet : content()) {
            arc = (arc << 7) | (octet & 0x7F);
            if (octet >= 0) {
                long root = Math.min(arc / 40, 2);
                text.append(text.isEmpty() ? root + "." + (arc - 40 * root) : "." + arc);
                arc = 0;
            }
        }
        return text.toString();
    }

    /** The encoding of a value whose content is {@code parts}. */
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
}
