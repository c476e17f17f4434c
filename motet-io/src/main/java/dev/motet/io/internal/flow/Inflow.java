package dev.motet.io.internal.flow;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Classes;
import dev.motet.internal.Durations;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Pace;
import dev.motet.io.internal.budget.Resource;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.ReferenceCounted;
import java.io.IOException;
import java.lang.ref.Cleaner;
import java.net.SocketTimeoutException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The receive buffer of one socket, body or pipe. A reactor appends, or a {@link Supply} when it is asked, and fibers
 * consume. A read removes bytes only in the step that returns them.
 *
 * <p>Reading from the peer pauses when the account's window (64 KiB outside a server) is full, and resumes at half. One
 * read more may already be under way. The guard covers every field.
 */
public final class Inflow extends Gate {
    /**
     * The holder of the cleaner that releases the segments of an inflow which its user has neither read to the end nor
     * closed.
     */
    private static final class Abandoned {
        static final Cleaner CLEANER = Cleaner.create();

        private Abandoned() {}
    }

    /** The life cycle of an inflow. OPEN leads to ENDED, and either leads to CLOSED. */
    private enum State {
        OPEN,
        /** The writer has finished or failed. What is unread can still be read. */
        ENDED,
        /** The reader has dropped what was unread. */
        CLOSED
    }

    /** An exception that says that a line is over its reader's limit. The line is left unread. */
    public static final class LineTooLong extends IOException {
        private static final long serialVersionUID = 1;

        private LineTooLong(int limit) {
            super("A line is longer than the limit of " + limit + " bytes. It has been left"
                    + " unread: pass a higher limit to readLine, read it as bytes, or close the connection.");
        }
    }

    static {
        Classes.initialise(
                LineTooLong.class,
                State.class,
                SegmentQueue.class,
                Pace.class,
                Resource.class,
                Account.class,
                Fibers.class,
                Durations.class);
    }

    private static final byte[] BYTE_ORDER_MARK = {(byte) 0xEF, (byte) 0xBB, (byte) 0xBF};

    private final @Nullable Backpressure backpressure;
    private final @Nullable Supply supply;
    private final @Nullable Duration stallTimeout;
    private final Account account;
    private final SegmentQueue queue = new SegmentQueue();

    /** Made at the first wait that has a limit. */
    private @Nullable Pace pace;

    private boolean watchedForAbandonment;

    /** Lets a line reader tell whether another reader moved the start while it waited. */
    private long consumed;

    private boolean holding;
    private State state = State.OPEN;
    private @Nullable Throwable failure;

    /**
     * @param backpressure null if the peer is held back in some other way, as by the windows of HTTP/2
     * @param stallTimeout how far the peer may {@linkplain Pace lag} while a read waits; null for no limit
     */
    public Inflow(@Nullable Backpressure backpressure, @Nullable Duration stallTimeout, Account account) {
        this(backpressure, null, stallTimeout, account);
    }

    /** An inflow that is charged to no server's budget. */
    public Inflow(@Nullable Backpressure backpressure, @Nullable Duration stallTimeout) {
        this(backpressure, null, stallTimeout, Account.UNLIMITED);
    }

    Inflow(
            @Nullable Backpressure backpressure,
            @Nullable Supply supply,
            @Nullable Duration stallTimeout,
            Account account) {
        this.backpressure = backpressure;
        this.supply = supply;
        this.stallTimeout = stallTimeout;
        this.account = account;
    }

    /** Keeps or copies the bytes, and leaves {@code bytes} to the caller. False if no more are taken. */
    public boolean offer(ByteBuf bytes) {
        if (bytes.readableBytes() <= SegmentQueue.MAX_COPIED_BYTES) {
            return append(bytes, false);
        }
        watchForAbandonment();
        ByteBuf segment = fillsItsBuffer(bytes)
                ? bytes.retainedSlice()
                : bytes.alloc()
                        .directBuffer(bytes.readableBytes())
                        .writeBytes(bytes, bytes.readerIndex(), bytes.readableBytes());
        boolean taken = false;
        try {
            taken = append(segment, true);
            return taken;
        } finally {
            if (!taken) {
                segment.release();
            }
        }
    }

    /** Copies the bytes in. False if no more are taken. */
    public boolean offer(byte[] bytes, int offset, int length) {
        return append(Unpooled.wrappedBuffer(bytes, offset, length), false);
    }

    /** A slice keeps all of its buffer alive, so one that is less than half of it would hold far more than is charged. */
    private static boolean fillsItsBuffer(ByteBuf bytes) {
        ByteBuf whole = bytes;
        while (whole.unwrap() != null) {
            whole = whole.unwrap();
        }
        return bytes.readableBytes() >= whole.capacity() / 2;
    }

    /** Only the one thread that offers calls this. */
    private void watchForAbandonment() {
        if (!watchedForAbandonment) {
            watchedForAbandonment = true;
            SegmentQueue left = queue;
            Abandoned.CLEANER.register(this, () -> {
                left.clear();
                SegmentQueue.release(left.takeSpent());
            });
        }
    }

    private boolean append(ByteBuf bytes, boolean asSegment) {
        int count = bytes.readableBytes();
        boolean hold = false;
        lock();
        boolean open = state == State.OPEN;
        try {
            if (open) {
                if (asSegment) {
                    queue.add(bytes);
                } else {
                    queue.append(bytes);
                }
                account.charge(Resource.MEMORY, count);
                if (count > 0 && pace != null && pace.isBehind()) {
                    pace.moved(count, Fibers.nanoTime());
                }
                hold = !holding && queue.size() >= account.receiveWindow();
                holding |= hold;
            }
        } finally {
            unlockAndWake();
        }
        if (hold && backpressure != null) {
            backpressure.hold();
        }
        return open;
    }

    /** Lets go of the guard, and gives back the segments that were used up under it. */
    private void unlockAndRelease() {
        List<ReferenceCounted> spent = queue.takeSpent();
        unlock();
        SegmentQueue.release(spent);
    }

    /** No more will come. Readers get the unread bytes and then the end, or {@code cause} if that is not null. */
    public void end(@Nullable Throwable cause) {
        lock();
        if (state == State.OPEN) {
            state = State.ENDED;
            failure = cause;
        }
        unlockAndWake();
    }

    /** Drops what is unread and all that follows. Readers fail at once. */
    public void close() {
        lock();
        state = State.CLOSED;
        List<ReferenceCounted> dropped;
        try {
            account.charge(Resource.MEMORY, -queue.size());
            queue.clear();
            resume();
        } finally {
            dropped = queue.takeSpent();
            unlockAndWake();
        }
        SegmentQueue.release(dropped);
    }

    public int available() {
        lock();
        int count = queue.size();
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
        boolean idle = queue.size() == 0 && state == State.OPEN;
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
        boolean over = state != State.OPEN;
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
            byte[] bytes = copy(queue.size());
            consume(bytes.length);
            consumed -= bytes.length;
            return bytes;
        } finally {
            unlockAndRelease();
        }
    }

    private byte[] copy(int count) {
        byte[] bytes = new byte[count];
        queue.copyTo(bytes, 0, count);
        return bytes;
    }

    /** Waits for bytes, and hands over the next segment for the caller to release. Null at the end. */
    public @Nullable ByteBuf takeSegment() throws IOException {
        Fibers.checkpoint();
        lock();
        try {
            while (queue.size() == 0) {
                if (!awaitMore()) {
                    return null;
                }
            }
            if (queue.poll() instanceof ByteBuf segment) {
                countConsumed(segment.readableBytes());
                return segment;
            }
            ByteBuf gathered = Unpooled.wrappedBuffer(copy(queue.size()));
            consume(queue.size());
            return gathered;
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
            for (boolean more = true; more && queue.size() < least; ) {
                more = awaitMore();
            }
            byte[] bytes = copy(Math.min(most, queue.size()));
            if (consuming) {
                consume(bytes.length);
            }
            return bytes;
        } finally {
            unlockAndRelease();
        }
    }

    /** Consumes bytes that {@link #peek} has returned. Never waits. */
    public void drop(int count) {
        lock();
        try {
            consume(Math.min(count, queue.size()));
        } finally {
            unlockAndRelease();
        }
    }

    /** As {@link java.io.InputStream#read(byte[], int, int)}. */
    public int read(byte[] target, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, target.length);
        Fibers.checkpoint();
        lock();
        try {
            while (length > 0 && queue.size() == 0) {
                if (!awaitMore()) {
                    return -1;
                }
            }
            int count = Math.min(length, queue.size());
            queue.copyTo(target, offset, count);
            consume(count);
            return count;
        } finally {
            unlockAndRelease();
        }
    }

    /** The next line without its LF or CRLF, or null at the end. A line over {@code limit} bytes is left unread. */
    public @Nullable String readLine(int limit) throws IOException {
        Fibers.checkpoint();
        lock();
        try {
            for (int searched = 0; ; ) {
                int newline = queue.indexOf((byte) '\n', searched, queue.size());
                int length = newline < 0 ? queue.size() : newline;
                int text = length > 0 && queue.indexOf((byte) '\r', length - 1, length) >= 0 ? length - 1 : length;
                if (text > limit) {
                    throw new LineTooLong(limit);
                }
                if (newline >= 0) {
                    return takeLine(text, length + 1);
                }
                long before = consumed;
                if (!awaitMore()) {
                    return queue.size() == 0 ? null : takeLine(queue.size(), queue.size());
                }
                searched = before == consumed && state != State.CLOSED ? length : 0;
            }
        } finally {
            unlockAndRelease();
        }
    }

    private String takeLine(int text, int total) {
        byte[] bytes = copy(text);
        boolean marked =
                supply != null && consumed == 0 && text >= 3 && Arrays.equals(bytes, 0, 3, BYTE_ORDER_MARK, 0, 3);
        int skipped = marked ? 3 : 0;
        String line = new String(bytes, skipped, text - skipped, StandardCharsets.UTF_8);
        consume(total);
        return line;
    }

    private void consume(int count) {
        queue.skip(count);
        countConsumed(count);
    }

    private void countConsumed(int count) {
        consumed += count;
        account.charge(Resource.MEMORY, -count);
        if (holding && queue.size() <= account.receiveWindow() / 2) {
            resume();
        }
    }

    /** Whether the bytes come over the network, and not from a pipe or a file. */
    private boolean fromPeer() {
        return supply == null && !(backpressure instanceof WriteBackpressure);
    }

    /** Waits for a change, or returns false if no more will come. */
    private boolean awaitMore() throws IOException {
        if (state == State.CLOSED) {
            throw fromPeer() ? Failures.closed() : new IOException("The source is closed");
        }
        if (failure != null) {
            throw fromPeer() ? Failures.report(failure) : Failures.again(failure);
        }
        if (state == State.ENDED) {
            return false;
        }
        if (supply != null) {
            long arrived = consumed + queue.size();
            unlock();
            try {
                supply.pull(arrived);
            } finally {
                lock();
            }
            return true;
        }
        resume();
        if (stallTimeout == null) {
            return awaitChange(fromPeer() ? "bytes from a socket" : "bytes from a pipe", null);
        }
        if (!awaitPeer(stallTimeout)) {
            throw new SocketTimeoutException("The peer sent nothing for " + stallTimeout);
        }
        return true;
    }

    /** False if the peer has come to lag by {@code limit}. The next read may then wait for as long again. */
    private boolean awaitPeer(Duration limit) {
        Pace peer = pace == null ? new Pace(account) : pace;
        pace = peer;
        long now = Fibers.nanoTime();
        peer.beginWait(now);
        try {
            boolean inTime = awaitChange(
                    "bytes from a socket", limit.minusNanos(Math.min(peer.lag(now), Durations.nanos(limit))));
            if (!inTime) {
                peer.caughtUp();
            }
            return inTime;
        } finally {
            peer.endWait(Fibers.nanoTime());
        }
    }

    /** Whether a reader has asked for bytes, and has left no more than a read or so unread. */
    public boolean isBeingRead() {
        lock();
        boolean read = (consumed > 0 || pace != null) && queue.size() <= 4 * Account.SMALLEST_WINDOW;
        unlock();
        return read;
    }

    /** How many bytes have come in all. */
    public long arrived() {
        lock();
        long count = consumed + queue.size();
        unlock();
        return count;
    }

    private void resume() {
        if (holding && backpressure != null) {
            holding = false;
            backpressure.release();
        }
    }
}
