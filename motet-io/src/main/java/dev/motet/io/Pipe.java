package dev.motet.io;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.flow.Inflow;
import dev.motet.io.internal.flow.WriteBackpressure;
import java.io.IOException;
import java.util.Objects;

/**
 * Bytes from writers to readers within this process. A write waits while about 64 KiB are unread. It holds no resource
 * but memory. Safe from any fiber or thread.
 */
public final class Pipe implements Source, Sink {
    private final WriteBackpressure room = new WriteBackpressure();
    final Inflow in = new Inflow(room, null);

    private Pipe() {}

    /** An empty pipe. */
    public static Pipe create() {
        return new Pipe();
    }

    /**
     * Waits for room, then takes a copy of all the bytes. A cancelled write takes none.
     *
     * @throws IOException if the pipe is closed, or closes while this waits
     */
    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        room.await();
        if (!in.offer(bytes, offset, length)) {
            throw new IOException("The pipe is closed");
        }
    }

    /** Has nothing to do, since what is written can be read at once. */
    @Override
    public void flush() {
        Fibers.checkpoint();
    }

    /** Fails all writes from now on, waiting ones included. Readers get what is left and then the end. Never waits. */
    @Override
    public void close() {
        in.end(null);
        room.open();
    }

    /** Like {@link #close()}, but where readers would get the end they get an {@code IOException} with this cause. */
    public void close(Throwable cause) {
        in.end(Objects.requireNonNull(cause, "cause"));
        room.open();
    }
}
