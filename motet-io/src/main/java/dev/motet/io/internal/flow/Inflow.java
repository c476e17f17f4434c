package dev.motet.io.internal.flow;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.Failures;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Bytes on their way to fibers, pushed by a reactor or pulled from a {@link Supply}. They are copied to the heap on arrival, so no pooled buffer ever changes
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

    private static final byte[] BYTE_ORDER_MARK = {(byte) 0xEF, (byte) 0xBB, (byte) 0xBF};

    private final @Nullable Backpressure valve;
    private final @Nullable Supply supply;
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

    /**
     * @param valve null if the peer is held back in some other way, as by the windows of HTTP/2
     * @param patience how long a read may wait for the next byte; null for no limit
     */
    public Inflow(@Nullable Backpressure valve, @Nullable Duration patience) {
        this(valve, null, patience);
    }

    Inflow(@Nullable Backpressure valve, @Nullable Supply supply, @Nullable Duration patience) {
        this.valve = valve;
        this.supply = supply;
        this.patience = patience;
    }

    /** Copies the bytes in. Called on the reactor's thread, if there is one. False if no more are taken. */
    public boolean offer(ByteBuf bytes) {
        int count = bytes.readableBytes();
        boolean hold = false;
        lock();
        boolean open = !closed && !ended;
        try {
            if (open) {
                makeRoom(count);
                bytes.getBytes(bytes.readerIndex(), data, end, count);
                end += count;
                hold = !holding && end - start >= FULL;
                holding |= hold;
            }
        } finally {
            unlockAndWake();
        }
        if (hold && valve != null) {
            valve.hold();
        }
        return open;
    }

    public boolean offer(byte[] bytes, int offset, int length) {
        return offer(Unpooled.wrappedBuffer(bytes, offset, length));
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

    /** How many bytes have been consumed. */
    public long position() {
        lock();
        long count = consumed;
        unlock();
        return count;
    }

    /** Whether nothing is unread, and more may come. */
    public boolean isIdle() {
        lock();
        boolean idle = start == end && !ended && !closed;
        unlock();
        return idle;
    }

    /** Whether a read could now wait without end, as it can for a peer and cannot for a file. */
    public boolean wouldWait() {
        return isIdle() && (supply == null || supply.wouldWait());
    }

    /** Whether no more will come. */
    public boolean hasEnded() {
        lock();
        boolean over = ended || closed;
        unlock();
        return over;
    }

    /** Counts bytes that went to their reader without passing through here. */
    public void bypassed(long count) {
        lock();
        consumed += count;
        unlock();
    }

    /** Removes and returns what is unread, without waiting. */
    public byte[] takeUnread() {
        lock();
        try {
            byte[] bytes = Arrays.copyOfRange(data, start, end);
            consume(bytes.length);
            consumed -= bytes.length;
            return bytes;
        } finally {
            unlock();
        }
    }

    /** Waits for {@code least} bytes or the end, and returns up to {@code most}, leaving them unread. */
    public byte[] peek(int least, int most) throws IOException {
        return fetch(least, most, false);
    }

    /** Like {@link #peek}, and consumes them. */
    public byte[] take(int least, int most) throws IOException {
        return fetch(least, most, true);
    }

    private byte[] fetch(int least, int most, boolean consuming) throws IOException {
        Fibers.checkpoint();
        lock();
        try {
            for (boolean more = true; more && end - start < least; ) {
                more = awaitMore();
            }
            byte[] bytes = Arrays.copyOfRange(data, start, start + Math.min(most, end - start));
            if (consuming) {
                consume(bytes.length);
            }
            return bytes;
        } finally {
            unlock();
        }
    }

    /** Consumes bytes that {@link #peek} has shown. Never waits. */
    public void drop(int count) {
        lock();
        consume(Math.min(count, end - start));
        unlock();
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
        boolean marked = supply != null
                && consumed == 0
                && text >= 3
                && Arrays.equals(data, start, start + 3, BYTE_ORDER_MARK, 0, 3);
        int skipped = marked ? 3 : 0;
        String line = new String(data, start + skipped, text - skipped, StandardCharsets.UTF_8);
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

    /** Whether the bytes come over the network, and not from a pipe or a file. */
    private boolean fromPeer() {
        return supply == null && !(valve instanceof WriteBackpressure);
    }

    /** Waits for a change, or returns false if no more will come. */
    private boolean awaitMore() throws IOException {
        if (closed) {
            throw fromPeer() ? Failures.closed() : new IOException("The source is closed");
        }
        if (failure != null) {
            throw fromPeer() ? Failures.report(failure) : Failures.again(failure);
        }
        if (ended) {
            return false;
        }
        if (supply != null) {
            long arrived = consumed + end - start;
            unlock();
            try {
                supply.pull(arrived);
            } finally {
                lock();
            }
            return true;
        }
        resume();
        if (!awaitChange(fromPeer() ? "bytes from a socket" : "bytes from a pipe", patience)) {
            throw new SocketTimeoutException("The peer sent nothing for " + patience);
        }
        return true;
    }

    /** How many bytes have come in all. */
    public long arrived() {
        lock();
        long count = consumed + end - start;
        unlock();
        return count;
    }

    private void resume() {
        if (holding && valve != null) {
            holding = false;
            valve.release();
        }
    }
}
