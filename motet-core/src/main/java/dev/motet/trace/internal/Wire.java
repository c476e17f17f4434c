package dev.motet.trace.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.internal.Printable;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.channels.ByteChannel;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * A connection that carries lines over a blocking channel. One thread reads and writes. Any thread may close it, or ask
 * how long that one has waited.
 */
final class Wire implements Closeable {
    private static final int BUFFER_BYTES = 16 * 1024;

    private final ByteChannel channel;
    private final int maxLineBytes;
    private final ByteBuffer input = ByteBuffer.allocate(BUFFER_BYTES).flip();
    private final ByteArrayOutputStream output = new ByteArrayOutputStream();

    /** When the present wait for the peer began; null if there is none. */
    private volatile @Nullable Long waitingSince;

    Wire(ByteChannel channel, int maxLineBytes) {
        this.channel = channel;
        this.maxLineBytes = maxLineBytes;
    }

    /**
     * Reads a line, or returns null at the end of the stream. A line that the end cuts short is dropped, since it could
     * be taken for another order.
     */
    @Nullable
    String readLine() throws IOException {
        ByteArrayOutputStream line = new ByteArrayOutputStream();
        waitingSince = System.nanoTime();
        try {
            while (input.hasRemaining() || fill()) {
                byte next = input.get();
                if (next == '\n') {
                    return line.toString(UTF_8);
                }
                if (line.size() == maxLineBytes) {
                    throw new ProtocolException("A line is longer than the limit of " + maxLineBytes + " bytes.");
                }
                line.write(next);
            }
            return null;
        } finally {
            waitingSince = null;
        }
    }

    private boolean fill() throws IOException {
        int read = channel.read(input.clear());
        input.flip();
        return read > 0;
    }

    /** Adds a line of fields, which may stay in the buffer until {@link #flush}. */
    void row(Object... fields) throws IOException {
        for (int i = 0; i < fields.length; i++) {
            output.writeBytes(Printable.of(fields[i].toString()).getBytes(UTF_8));
            output.write(i == fields.length - 1 ? '\n' : '\t');
        }
        if (output.size() >= BUFFER_BYTES) {
            flush();
        }
    }

    void flush() throws IOException {
        ByteBuffer bytes = ByteBuffer.wrap(output.toByteArray());
        output.reset();
        waitingSince = System.nanoTime();
        try {
            while (bytes.hasRemaining()) {
                channel.write(bytes);
            }
        } finally {
            waitingSince = null;
        }
    }

    boolean hasWaitedFor(Duration limit) {
        Long since = waitingSince;
        return since != null && System.nanoTime() - since > limit.toNanos();
    }

    @Override
    public void close() {
        try {
            channel.close();
        } catch (IOException e) {
            // The descriptor is gone either way, and there is nobody left to tell.
        }
    }
}
