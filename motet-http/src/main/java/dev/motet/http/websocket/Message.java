package dev.motet.http.websocket;

import java.util.Arrays;
import java.util.Objects;

/**
 * One whole WebSocket message, however many frames carried it. Any thread may read it while nobody changes its bytes.
 */
public sealed interface Message {
    /** A message that travels as UTF-8. */
    record Text(String text) implements Message {
        /** Refuses null. */
        public Text {
            Objects.requireNonNull(text, "text");
        }
    }

    /** A message of bytes. The array is not copied, and two messages are equal if their bytes are. */
    @SuppressWarnings("ArrayRecordComponent") // a copy of every message would cost more than it protects
    record Binary(byte[] bytes) implements Message {
        /** Refuses null. */
        public Binary {
            Objects.requireNonNull(bytes, "bytes");
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Binary that && Arrays.equals(bytes, that.bytes);
        }

        @Override
        public int hashCode() {
            return Arrays.hashCode(bytes);
        }

        @Override
        public String toString() {
            return "Binary[" + bytes.length + " bytes]";
        }
    }
}
