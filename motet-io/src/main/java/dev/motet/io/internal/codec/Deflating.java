package dev.motet.io.internal.codec;

import dev.motet.fiber.Fibers;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.zip.CRC32;
import java.util.zip.Deflater;
import org.jspecify.annotations.Nullable;

/** A filter that compresses a source, in gzip's or zlib's format. */
public final class Deflating extends Filter {
    /** A step takes about a millisecond at worst, and other fibers get their turn between steps. */
    private static final int INPUT_BYTES = 16 * 1024;

    private final Deflater deflater;
    private final @Nullable CRC32 gzipSum;
    private final byte[] output = new byte[INPUT_BYTES];

    /** {@code gzipHeader} is null for zlib's format. */
    public Deflating(Upstream input, int level, byte @Nullable [] gzipHeader) {
        super(input);
        deflater = new Deflater(level, gzipHeader != null);
        gzipSum = gzipHeader != null ? new CRC32() : null;
        if (gzipHeader != null) {
            emit(gzipHeader);
        }
    }

    @Override
    protected void step() throws IOException {
        Fibers.snooze();
        byte[] plain = peekSome(INPUT_BYTES);
        unread.drop(plain.length);
        deflater.setInput(plain);
        if (gzipSum != null) {
            gzipSum.update(plain);
        }
        boolean last = plain.length == 0;
        if (last) {
            deflater.finish();
        }
        int mode = !last && unread.wouldWait() ? Deflater.SYNC_FLUSH : Deflater.NO_FLUSH;
        for (int count = output.length;
                last ? !deflater.finished() : count == output.length || !deflater.needsInput(); ) {
            count = deflater.deflate(output, 0, output.length, mode);
            in.offer(output, 0, count);
        }
        if (last) {
            if (gzipSum != null) {
                emit(ByteBuffer.allocate(8)
                        .order(ByteOrder.LITTLE_ENDIAN)
                        .putInt((int) gzipSum.getValue())
                        .putInt((int) deflater.getBytesRead())
                        .array());
            }
            in.end(null);
            free();
        }
    }

    @Override
    void free() {
        deflater.end();
    }
}
