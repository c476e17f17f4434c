package dev.motet.io;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.bridge.Producers;
import dev.motet.io.internal.flow.Inflow;
import dev.motet.io.internal.flow.WriteBackpressure;
import java.io.IOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * An in-memory pipe, which carries bytes from writers to readers within this process. A write waits while about 64 KiB
 * are unread. It holds no resource but memory. Safe from any fiber or thread.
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

    /**
     * Spins a fiber that runs {@code body}, waits for the fibers that it spun, and then closes this pipe. If it fails
     * or is cancelled, the pipe is {@linkplain #close(Throwable) closed with the error}, so that no reader mistakes
     * part of the bytes for all of them. {@code try (pipe)} cannot do that, since it closes normally even after a
     * failure. The failure also goes to the fiber's owner.
     *
     * @throws IllegalStateException outside a fiber
     */
    public Fiber<@Nullable Void> spinProducer(Action<?> body) {
        return Producers.spin(body, this::close, this::close);
    }

    /** Like {@link #close()}, but where readers would get the end they get an {@code IOException} with this cause. */
    public void close(Throwable cause) {
        in.end(Objects.requireNonNull(cause, "cause"));
        room.open();
    }
}
