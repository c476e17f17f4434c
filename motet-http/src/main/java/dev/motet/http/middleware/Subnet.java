package dev.motet.http.middleware;

import java.net.InetAddress;
import java.util.Arrays;
import java.util.Objects;

/** A block of IP addresses. */
final class Subnet {
    private final byte[] prefix;
    private final int bits;

    private Subnet(byte[] prefix, int bits) {
        this.prefix = prefix;
        this.bits = bits;
    }

    static Subnet parse(String text) {
        int slash = text.indexOf('/');
        try {
            byte[] prefix = InetAddress.ofLiteral(slash < 0 ? text : text.substring(0, slash))
                    .getAddress();
            int bits = slash < 0 ? 8 * prefix.length : Integer.parseInt(text.substring(slash + 1));
            return new Subnet(prefix, Objects.checkIndex(bits, 8 * prefix.length + 1));
        } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
            throw new IllegalArgumentException(
                    "'" + text + "' is no address or subnet. Write 127.0.0.1, 10.0.0.0/8 or fd00::/8.", e);
        }
    }

    boolean contains(InetAddress address) {
        byte[] bytes = address.getAddress();
        if (bytes.length != prefix.length) {
            return false;
        }
        int whole = bits / 8;
        return Arrays.equals(bytes, 0, whole, prefix, 0, whole)
                && (bits % 8 == 0 || ((bytes[whole] ^ prefix[whole]) & 0xff) >> (8 - bits % 8) == 0);
    }
}
