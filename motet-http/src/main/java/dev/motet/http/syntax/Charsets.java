package dev.motet.http.syntax;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The conversions between bytes and text, in the charset that a message declares. They never replace what they cannot
 * convert.
 */
public final class Charsets {
    /** What browsers and Windows really send under these names: the same, with more characters. */
    private static final Map<String, String> SUPERSETS = Map.of(
            "US-ASCII", "UTF-8",
            "GB2312", "GB18030",
            "GBK", "GB18030",
            "Shift_JIS", "windows-31j",
            "EUC-KR", "x-windows-949",
            "Big5", "Big5-HKSCS");

    private static final String USUAL_PARAMETER = "; charset=utf-8";

    /** An exception for text that cannot be decoded. It has a message for the sender, and the status to answer with. */
    public static final class Unreadable extends IllegalArgumentException {
        private static final long serialVersionUID = 1;

        public final int status;

        private Unreadable(int status, String message) {
            super(message);
            this.status = status;
        }
    }

    private Charsets() {}

    /** The name of the charset in a {@code Content-Type}, if it has one. */
    public static Optional<String> nameIn(@Nullable String type) {
        return type == null || type.indexOf(';') < 0
                ? Optional.empty()
                : Optional.ofNullable(HeaderValue.parse(type).parameters().get("charset"))
                        .filter(name -> !name.isBlank());
    }

    /** The charset in a {@code Content-Type}, or UTF-8 if it names none that Java knows, such as "binary". */
    public static Charset declaredOrUtf8(@Nullable String type) {
        return namesOnlyUtf8(type)
                ? UTF_8
                : nameIn(type).map(name -> Charset.forName(name, UTF_8)).orElse(UTF_8);
    }

    /** The usual case, which needs no parsing. */
    private static boolean namesOnlyUtf8(@Nullable String type) {
        int at = type == null ? -1 : type.length() - USUAL_PARAMETER.length();
        return type != null
                && type.indexOf(';') == at
                && type.regionMatches(true, at, USUAL_PARAMETER, 0, USUAL_PARAMETER.length());
    }

    /** Throws {@link Unreadable} for one that Java does not know. */
    public static Charset named(String name) {
        Charset charset = Charset.forName(name.strip().replace("'", ""), null);
        if (charset == null) {
            throw new Unreadable(415, "The charset is not supported. Send UTF-8.");
        }
        return charset;
    }

    /** Throws {@link Unreadable} if the bytes are not valid in {@code charset}. */
    public static String decode(byte[] bytes, Charset charset) {
        return tryDecode(bytes, charset)
                .or(() -> Optional.ofNullable(SUPERSETS.get(charset.name()))
                        .filter(Charset::isSupported)
                        .flatMap(wider -> tryDecode(bytes, Charset.forName(wider))))
                .orElseThrow(() -> new Unreadable(
                        400,
                        "The text is not valid " + charset.name()
                                + ". Send UTF-8, or name a body's charset in its Content-Type."));
    }

    /** Empty if the bytes are not valid in {@code charset}. */
    public static Optional<String> tryDecode(byte[] bytes, Charset charset) {
        String text = new String(bytes, charset);
        if (text.indexOf('\uFFFD') >= 0) { // which the sender may have meant
            try {
                charset.newDecoder().decode(ByteBuffer.wrap(bytes));
            } catch (CharacterCodingException malformed) {
                return Optional.empty();
            }
        }
        return Optional.of(text);
    }

    /** A whole body. As in browsers, a byte order mark outranks {@code declared}, and is left out. */
    public static String decodeBody(byte[] bytes, Charset declared) {
        boolean wide = (begins(bytes, 0xFE, 0xFF) || begins(bytes, 0xFF, 0xFE))
                && !declared.name().contains("32");
        String text = decode(bytes, begins(bytes, 0xEF, 0xBB, 0xBF) ? UTF_8 : wide ? UTF_16 : declared);
        return text.startsWith("\uFEFF") ? text.substring(1) : text;
    }

    private static boolean begins(byte[] bytes, int... mark) {
        int same = 0;
        while (same < Math.min(bytes.length, mark.length) && (bytes[same] & 0xFF) == mark[same]) {
            same++;
        }
        return same == mark.length;
    }

    /**
     * {@code text} in the charset that {@code type} names, or in UTF-8 if it names none that Java can write.
     *
     * @throws IllegalArgumentException if that charset lacks one of its characters
     */
    public static byte[] encode(String text, @Nullable String type) {
        Charset charset = declaredOrUtf8(type);
        if (charset.equals(UTF_8) || !charset.canEncode()) {
            return text.getBytes(UTF_8);
        }
        try {
            ByteBuffer encoded = charset.newEncoder().encode(CharBuffer.wrap(text));
            byte[] bytes = new byte[encoded.remaining()];
            encoded.get(bytes);
            return bytes;
        } catch (CharacterCodingException e) {
            throw new IllegalArgumentException(
                    "The text has a character that " + charset + " lacks. Set charset=utf-8 in its Content-Type.", e);
        }
    }
}
