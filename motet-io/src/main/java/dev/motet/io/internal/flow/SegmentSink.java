package dev.motet.io.internal.flow;

import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.OutputStream;
import org.jspecify.annotations.Nullable;

/** A stream that can take over the buffers in which bytes arrived, so that passing a body on copies nothing. */
public interface SegmentSink {
    /** A body that can hand over its bytes as segments. */
    @FunctionalInterface
    interface Source {
        /** Waits for the next bytes, which the caller must release. Null at the end. */
        @Nullable
        ByteBuf next() throws IOException;
    }

    /** Like a write of the segment's bytes. It takes over {@code segment}, also when it throws. */
    void write(ByteBuf segment) throws IOException;

    /** As {@link java.io.InputStream#transferTo}. */
    static long transfer(Source source, OutputStream out) throws IOException {
        long total = 0;
        byte[] scratch = {};
        for (ByteBuf segment; (segment = source.next()) != null; ) {
            total += segment.readableBytes();
            if (out instanceof SegmentSink sink) {
                sink.write(segment);
            } else {
                scratch = copy(segment, out, scratch);
            }
        }
        return total;
    }

    /** Writes and releases {@code segment} by way of {@code scratch}, or of a larger array, which it returns. */
    static byte[] copy(ByteBuf segment, OutputStream out, byte[] scratch) throws IOException {
        try {
            int wanted = Math.min(segment.readableBytes(), 4 * SegmentQueue.MAX_COPIED_BYTES);
            byte[] bytes = scratch.length < wanted ? new byte[wanted] : scratch;
            for (int count; (count = Math.min(segment.readableBytes(), bytes.length)) > 0; ) {
                segment.readBytes(bytes, 0, count);
                out.write(bytes, 0, count);
            }
            return bytes;
        } finally {
            segment.release();
        }
    }
}
