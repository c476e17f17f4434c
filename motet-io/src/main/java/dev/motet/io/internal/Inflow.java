package dev.motet.io.internal;

import dev.motet.fiber.Fibers;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Bytes on their way from a reactor to fibers. They are copied to the heap on arrival, so no pooled buffer ever changes
 * threads or waits for a reader, and a read removes bytes only in the step that returns them.
 *
 * <p>The guard covers every field. The unread bytes are {@code data[start, end)}.
 */
public final class Inflow extends Gate {
    /** Reading stops when this many bytes are unread, and resumes at half. One read more may already be under way. */
    private static final int FULL = 64 * 1024;

    /** The largest array that is kept while nothing arrives. */
    private static final int KEPT = 2 * 1024;

    private static final byte[] EMPTY = {};

    private final Valve valve;
    private final @Nullable Duration patience;
    private byte[] data = EMPTY;
    private int start;
    private int end;

    /** Lets a line reader tell whether another reader moved the start while it waited. */
    private long consumed;

    private boolean holding;
    private boolean ended;
    private boolean closed;
    private @Nullable Throwable failure;

    /** {@code patience} is how long a read may wait for the next byte; null for no limit. */
    public Inflow(Valve valve, @Nullable Duration patience) {
        this.valve = valve;
        this.patience = patience;
    }

    /** Copies the bytes in. Called on the reactor's thread. */
    public void offer(ByteBuf bytes) {
        int count = bytes.readableBytes();
        boolean hold = false;
        lock();
        try {
            if (!closed && !ended) {
                makeRoom(count);
                bytes.getBytes(bytes.readerIndex(), data, end, count);
                end += count;
                hold = !holding && end - start >= FULL;
                holding |= hold;
            }
        } finally {
            unlockAndWake();
        }
        if (hold) {
            valve.hold();
        }
    }

    private void makeRoom(int count) {
        if (data.length - end >= count) {
            return;
        }
        int unread = end - start;
        byte[] target = unread + count <= data.length / 2 ? data : new byte[2 * unread + count];
        System.arraycopy(data, start, target, 0, unread);
        data = target;
        start = 0;
        end = unread;
    }

    /** No more will come. Readers get the unread bytes and then the end, or {@code cause} if that is not null. */
    public void end(@Nullable Throwable cause) {
        lock();
        if (!ended) {
            ended = true;
            failure = cause;
        }
        unlockAndWake();
    }

    /** Drops what is unread and all that follows. Readers fail at once. */
    public void close() {
        lock();
        closed = true;
        data = EMPTY;
        start = 0;
        end = 0;
        resume();
        unlockAndWake();
    }

    public int available() {
        lock();
        int count = end - start;
        unlock();
        return count;
    }

    /** As {@link java.io.InputStream#read(byte[], int, int)}. */
    public int read(byte[] target, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, target.length);
        Fibers.checkpoint();
        lock();
        try {
            while (length > 0 && start == end) {
                if (!awaitMore()) {
                    return -1;
                }
            }
            int count = Math.min(length, end - start);
            System.arraycopy(data, start, target, offset, count);
            consume(count);
            return count;
        } finally {
            unlock();
        }
    }

    /** The next line without its LF or CRLF, or null at the end. A line over {@code limit} bytes is left unread. */
    public @Nullable String readLine(int limit) throws IOException {
        Fibers.checkpoint();
        lock();
        try {
            int length = 0;
            while (true) {
                while (start + length < end && data[start + length] != '\n') {
                    length++;
                }
                boolean terminated = start + length < end;
                int text = length > 0 && data[start + length - 1] == '\r' ? length - 1 : length;
                if (text > limit) {
                    throw new IOException("A line is longer than the limit of " + limit + " bytes. It has been left"
                            + " unread: pass a higher limit to readLine, read it as bytes, or close the connection.");
                }
                if (terminated) {
                    return takeLine(text, length + 1);
                }
                long before = consumed;
                if (!awaitMore()) {
                    return start == end ? null : takeLine(end - start, end - start);
                }
                length = before == consumed && !closed ? length : 0;
            }
        } finally {
            unlock();
        }
    }

    private String takeLine(int text, int total) {
        String line = new String(data, start, text, StandardCharsets.UTF_8);
        consume(total);
        return line;
    }

    private void consume(int count) {
        start += count;
        consumed += count;
        if (start == end) {
            start = 0;
            end = 0;
            data = data.length > KEPT ? EMPTY : data;
        }
        if (end - start <= FULL / 2) {
            resume();
        }
    }

    /** Waits for a change, or returns false if no more will come. */
    private boolean awaitMore() throws IOException {
        if (closed) {
            throw Failures.closed();
        }
        if (failure != null) {
            throw Failures.report(failure);
        }
        if (ended) {
            return false;
        }
        resume();
        if (!await("bytes from a socket", patience)) {
            throw new SocketTimeoutException("The peer sent nothing for " + patience);
        }
        return true;
    }

    private void resume() {
        if (holding) {
            holding = false;
            valve.release();
        }
    }
}
