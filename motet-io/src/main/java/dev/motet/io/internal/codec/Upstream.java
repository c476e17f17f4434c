package dev.motet.io.internal.codec;

import dev.motet.io.internal.flow.Inflow;
import java.io.Closeable;
import java.io.IOException;

/** The source that a filter reads from. */
public interface Upstream extends Closeable {
    /** Its bytes, once any TLS handshake is over. */
    Inflow await() throws IOException;

    /** The same, without waiting. */
    Inflow unread();

    /** Waits for {@code count} bytes, or for the end, and returns them without consuming them. */
    default byte[] peek(int count) throws IOException {
        return await().peek(count, count);
    }
}
