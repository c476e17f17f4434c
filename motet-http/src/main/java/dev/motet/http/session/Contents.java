package dev.motet.http.session;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The stored form of a session: when it began, when it was last used, and its values. In format 1 that is the byte 1,
 * the two times as 64-bit milliseconds since the epoch, and then each name and value as UTF-8 after a 32-bit length.
 * Numbers are big-endian.
 */
record Contents(long began, long lastUsed, Map<String, String> values) {
    private static final byte VERSION = 1;

    byte[] encode() {
        List<byte[]> texts = values.entrySet().stream()
                .flatMap(entry -> Stream.of(entry.getKey(), entry.getValue()))
                .map(text -> text.getBytes(UTF_8))
                .toList();
        int size = texts.stream().mapToInt(text -> Integer.BYTES + text.length).sum();
        ByteBuffer out = ByteBuffer.allocate(1 + 2 * Long.BYTES + size)
                .put(VERSION)
                .putLong(began)
                .putLong(lastUsed);
        texts.forEach(text -> out.putInt(text.length).put(text));
        return out.array();
    }

    /** Null if the bytes are damaged, or of a later format. */
    static @Nullable Contents decode(byte[] bytes) {
        ByteBuffer in = ByteBuffer.wrap(bytes);
        try {
            if (in.get() != VERSION) {
                return null;
            }
            Contents contents = new Contents(in.getLong(), in.getLong(), new LinkedHashMap<>());
            while (in.hasRemaining()) {
                contents.values.put(text(bytes, in), text(bytes, in));
            }
            return contents;
        } catch (BufferUnderflowException | IndexOutOfBoundsException e) {
            return null;
        }
    }

    private static String text(byte[] bytes, ByteBuffer in) {
        int length = in.getInt();
        String text = new String(bytes, in.position(), length, UTF_8);
        in.position(in.position() + length);
        return text;
    }
}
