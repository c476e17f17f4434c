package dev.motet.io.internal.flow;

import dev.motet.fiber.Fibers;
import java.io.InputStream;
import java.time.Duration;
import java.util.Objects;

/**
 * A supply that reads an {@code InputStream} on another thread. If the wait for a read is cancelled, the read goes on,
 * and its bytes are kept for the next caller.
 */
public final class StreamSupply extends Supply {
    private final InputStream stream;
    private final Blocking.Sequence reads = new Blocking.Sequence(OffLoop.STREAMS);
    private byte[] buffer = {};

    public StreamSupply(InputStream stream) {
        this.stream = Objects.requireNonNull(stream, "stream");
    }

    @Override
    protected void step() {
        reads.runOrResume(this::read);
    }

    private void read() {
        try {
            buffer = buffer.length == 0 ? new byte[MAX_STEP_BYTES] : buffer;
            int count = stream.read(buffer);
            if (count < 0) {
                in.end(null);
            } else {
                in.offer(buffer, 0, count);
            }
        } catch (Throwable e) {
            in.end(e);
        }
    }

    @Override
    protected boolean wouldWait() {
        return true;
    }

    @Override
    protected void release() {
        reads.abandon();
        Latch closed = new Latch("a stream to close");
        OffLoop.STREAMS.execute(() -> {
            try {
                Blocking.closeQuietly(stream);
            } finally {
                closed.open();
            }
        });
        // Some streams will not close while a read is under way.
        Fibers.shield(() -> Fibers.moveOnAfter(Duration.ofMillis(250), () -> closed.await()));
    }
}
