package dev.motet.http.client.pool;

import dev.motet.fiber.Fibers;
import dev.motet.sync.Semaphore;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.io.OutputStream;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;

/** A request body that the caller streams. Each write goes to the reactor as it is made. For one fiber at a time. */
public final class Upload extends OutputStream {
    /** Writes wait while the channel has yet to take this many bytes. */
    private static final int WINDOW = 128 * 1024;

    private static final int PIECE = 64 * 1024;

    /** The least that a write counts for, so that tiny ones cannot pile up. */
    private static final int LIGHTEST = 256;

    private final Transfer transfer;
    private final Semaphore room = new Semaphore(WINDOW);
    private final long declared;
    private long written;
    private boolean closed;

    /** A write was cancelled after some of its bytes had gone. */
    private boolean torn;

    public Upload(Transfer transfer) {
        this.transfer = transfer;
        this.declared = transfer.request.length();
    }

    @Override
    public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        checkOpen();
        if (declared != Outgoing.UNKNOWN && length > declared - written) {
            throw new IOException("The body is longer than the Content-Length that was set. Correct it, or set none.");
        }
        for (int done = 0, size; done < length; done += size) {
            size = Math.min(PIECE, length - done);
            int weight = Math.max(LIGHTEST, size);
            torn = done > 0;
            reserve(weight);
            torn = false;
            written += size;
            byte[] piece = Arrays.copyOfRange(bytes, offset + done, offset + done + size);
            Runnable sent = () -> room.release(weight);
            if (!transfer.route.reactor.submit(() -> transfer.send(Unpooled.wrappedBuffer(piece), false, sent))) {
                sent.run();
            }
        }
    }

    private void reserve(int weight) throws IOException {
        Fibers.checkpoint();
        Duration patience = transfer.route.settings.idleTimeout();
        if (!room.tryAcquire(weight) && !Fibers.moveOnAfter(patience, () -> room.acquire(weight))) {
            throw new SocketTimeoutException(transfer.request.origin() + " took none of the body for " + patience);
        }
        try {
            transfer.checkSending();
        } catch (IOException e) {
            room.release(weight);
            throw e;
        }
    }

    private void checkOpen() throws IOException {
        if (closed) {
            throw new IOException("The request's body has been closed.");
        }
        if (torn) {
            throw new IOException("An earlier write stopped part-way, so this body cannot be completed.");
        }
    }

    @Override
    public void flush() throws IOException {
        if (!closed) {
            reserve(WINDOW);
            room.release(WINDOW);
        }
    }

    @Override
    public void close() throws IOException {
        if (closed) {
            return;
        }
        closed = true;
        if (torn || written < declared) {
            transfer.close();
            throw new IOException(
                    torn
                            ? "An earlier write stopped part-way, so the request was broken off."
                            : "The body is " + (declared - written) + " bytes short of its Content-Length.");
        }
        transfer.route.reactor.submit(() -> transfer.send(Unpooled.EMPTY_BUFFER, true, () -> {}));
    }
}
