package dev.motet.http.syntax;

import io.netty.handler.codec.http.HttpHeaderValidationUtil;

/** The rules of RFC 9110 for the names and values of header fields, which the server and the client share. */
public final class FieldSyntax {
    /** Any number with this many digits fits in a {@code long}. */
    private static final int MAX_LENGTH_DIGITS = 18;

    private FieldSyntax() {}

    /** Whether {@code text} is a token (section 5.6.2), as a method and the name of a field must be. */
    public static boolean isToken(String text) {
        for (int i = 0; i < text.length(); i++) {
            if (text.charAt(i) >= 0x7f) { // Netty's check is meant for single bytes
                return false;
            }
        }
        return !text.isEmpty() && HttpHeaderValidationUtil.validateToken(text) < 0;
    }

    /**
     * Whether a value that is to be sent may hold {@code c} (section 5.5). A char above 0xFF may not, because cutting it
     * to a byte could turn it into a CR or LF.
     */
    public static boolean isValueChar(int c) {
        return (c >= ' ' || c == '\t') && c != 0x7f && c <= 0xff;
    }

    /** The number that a {@code Content-Length} gives (section 8.6), or -1 unless {@code value} is 1 to 18 digits. */
    public static long parseLength(CharSequence value) {
        if (value.isEmpty() || value.length() > MAX_LENGTH_DIGITS) {
            return -1;
        }
        long length = 0;
        for (int i = 0; i < value.length(); i++) {
            int digit = value.charAt(i) - '0';
            if (digit < 0 || digit > 9) {
                return -1;
            }
            length = 10 * length + digit;
        }
        return length;
    }
}
