package dev.motet.http.syntax;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;

/** The codec for percent-encoding (RFC 3986, section 2.1), with text as UTF-8. */
public final class Percent {
    private static final HexFormat HEX = HexFormat.of().withUpperCase();

    private Percent() {}

    /** For matching: the {@link #bytes} as UTF-8, with U+FFFD for those that are not. */
    public static String decode(String text) {
        return new String(bytes(text), StandardCharsets.UTF_8);
    }

    /** Empty if the {@link #bytes} are not UTF-8. */
    public static Optional<String> tryDecode(String text) {
        return Charsets.tryDecode(bytes(text), StandardCharsets.UTF_8);
    }

    /** Decodes text that has one char for each byte. A plus sign stays one, as does a '%' that begins no escape. */
    public static byte[] bytes(String text) {
        byte[] bytes = new byte[text.length()];
        int length = 0;
        for (int at = 0; at < text.length(); ) {
            boolean escape = isEscape(text, at);
            bytes[length++] = (byte) (escape ? HexFormat.fromHexDigits(text, at + 1, at + 3) : text.charAt(at));
            at += escape ? 3 : 1;
        }
        return length == bytes.length ? bytes : Arrays.copyOf(bytes, length);
    }

    public static boolean isEscape(String text, int at) {
        return text.charAt(at) == '%'
                && at + 2 < text.length()
                && HexFormat.isHexDigit(text.charAt(at + 1))
                && HexFormat.isHexDigit(text.charAt(at + 2));
    }

    /** Escapes spaces, control characters, all that is not ASCII, and the characters in {@code also}. */
    public static String encode(String text, String also) {
        return escape(text.getBytes(StandardCharsets.UTF_8), also);
    }

    /** Makes a target or query as it was sent, one char for each byte, into one that {@link java.net.URI} takes. */
    public static String normalize(String sent) {
        return escape(sent.getBytes(StandardCharsets.ISO_8859_1), "\"<>[\\]^`{|}")
                .replaceAll("%(?!\\p{XDigit}{2})", "%25");
    }

    /** {@code sent}, which has one char for each byte, with only the bytes beyond ASCII encoded. */
    public static String encodeSent(String sent) {
        return escape(sent.getBytes(StandardCharsets.ISO_8859_1), "");
    }

    private static String escape(byte[] bytes, String also) {
        StringBuilder text = new StringBuilder(bytes.length);
        for (byte b : bytes) {
            if (b <= ' ' || b == 0x7f || also.indexOf(b) >= 0) {
                text.append('%').append(HEX.toHexDigits(b));
            } else {
                text.append((char) b);
            }
        }
        return text.toString();
    }
}
