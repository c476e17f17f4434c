package dev.motet.http.response;

import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Exchange;
import dev.motet.internal.Throwables;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Objects;

/**
 * The streams in which middleware has wrapped a body. They write into memory, so that no wait, and so no cancellation, can
 * fall inside one of them.
 */
final class WrappedBody {
    /**
     * How many bytes go through the wrappers between two switch points. For a compressor, that is well under a
     * millisecond's work.
     */
    static final int SLICE_BYTES = 16 * 1024;

    private final ByteArrayOutputStream output = new ByteArrayOutputStream();

    /** The one that the app writes to is first. */
    private final Deque<OutputStream> open = new ArrayDeque<>();

    private OutputStream entry = output;

    WrappedBody(List<Draft.Wrapper> outermostFirst) throws IOException {
        try {
            for (Draft.Wrapper wrapper : outermostFirst) {
                entry = Objects.requireNonNull(wrapper.wrap(new Unclosed(entry)), "A BodyWrapper returned null");
                open.push(entry);
            }
        } catch (Throwable e) {
            throw Throwables.rethrow(Throwables.closeAfter(e, this::finish));
        }
    }

    /**
     * A stream that ignores {@code close}. Each stream is closed once, by {@link #finish}, whether or not the one above
     * it passes a close on.
     */
    private static final class Unclosed extends FilterOutputStream {
        Unclosed(OutputStream out) {
            super(out);
        }

        @Override
        public void write(byte[] bytes, int offset, int length) throws IOException {
            out.write(bytes, offset, length);
        }

        @Override
        public void close() {}
    }

    /** Passes a whole body, and lets the loop's other fibers run between slices. */
    byte[] pass(byte[] body) throws IOException {
        for (int at = 0; at < body.length; at += SLICE_BYTES) {
            if (at > 0) {
                Fibers.snooze();
            }
            write(body, at, Math.min(SLICE_BYTES, body.length - at));
        }
        finish();
        return output();
    }

    void write(byte[] bytes, int offset, int length) throws IOException {
        entry.write(bytes, offset, length);
    }

    void flush() throws IOException {
        entry.flush();
    }

    /** Closes the streams, which also frees a compressor's native memory. A second call does nothing. */
    void finish() throws IOException {
        OutputStream next = open.poll();
        if (next != null) {
            try (Closeable _ = this::finish) {
                next.close();
            }
        }
    }

    byte[] output() {
        return output.toByteArray();
    }

    /** Sends what has come out so far. If cancelled, keeps it. */
    void drainTo(Exchange exchange) throws IOException {
        if (output.size() > 0) {
            exchange.write(output(), 0, output.size());
            output.reset();
        }
    }
}
