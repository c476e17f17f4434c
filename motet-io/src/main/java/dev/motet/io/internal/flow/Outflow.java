package dev.motet.io.internal.flow;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Classes;
import dev.motet.internal.Durations;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Pace;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelProgressiveFuture;
import io.netty.channel.ChannelProgressiveFutureListener;
import io.netty.channel.FileRegion;
import io.netty.util.ReferenceCounted;
import io.netty.util.concurrent.Future;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The send buffer of one socket or body. A write waits for room and then takes all its bytes in one step, so a cancelled
 * write has sent none. The reactor sends all that has gathered before it next polls, with one flush.
 *
 * <p>Writes wait once the account's window is full, and go on when half of it has been sent. The guard covers every field.
 */
public final class Outflow extends Gate {
    /** Large writes go in segments of at most this size, so that progress shows. */
    private static final int MAX_SEGMENT_BYTES = 128 * 1024;

    /** The account is charged in multiples of this, so that a small response costs it no work. */
    private static final int CHARGING_UNIT_BYTES = 1024;

    static {
        Classes.initialise(
                SegmentQueue.class, Pace.class, Resource.class, Account.class, Fibers.class, Durations.class);
    }

    private final Reactor reactor;
    private final Outlet outlet;
    private final Account account;
    private final @Nullable Duration stallTimeout;
    private final Runnable sendTask = this::send;
    private final SegmentQueue queue = new SegmentQueue();

    private @Nullable List<Runnable> onDrained;

    /** Made when more than a few KiB are first unsent. It times the peer from then until they have been sent. */
    private @Nullable Pace pace;

    /** How much of the backlog is in memory, as opposed to in files. */
    private long buffered;

    private boolean scheduled;
    private long accepted;
    private long sent;
    private boolean ended;
    private @Nullable Throwable failure;
    private boolean failureReported;

    /** {@code stallTimeout} is how far the peer may {@linkplain Pace lag} while a write waits; null for no limit. */
    public Outflow(Reactor reactor, Outlet outlet, Account account, @Nullable Duration stallTimeout) {
        this.reactor = reactor;
        this.outlet = outlet;
        this.account = account;
        this.stallTimeout = stallTimeout;
    }

    public void write(byte[] bytes, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        awaitRoom();
        put(bytes, offset, length);
    }

    public void awaitRoom() throws IOException {
        Fibers.checkpoint();
        // Read without the guard, since room can go again before the write anyway, and the write checks the rest.
        if (!isFull() && !ended && failure == null) {
            return;
        }
        lock();
        try {
            for (checkOpen(); accepted - sent > account.sendWindow() / 2; checkOpen()) {
                awaitProgress(stallTimeout);
            }
        } finally {
            unlock();
        }
    }

    /** Whether a write would wait. From another thread than the writer's, it is a guess. */
    public boolean isFull() {
        long backlog = accepted - sent;
        return backlog >= CHARGING_UNIT_BYTES && backlog >= account.sendWindow();
    }

    /** Like {@link #awaitRoom}, and tells how many of {@code wanted} bytes to put next. A slow peer then costs little. */
    public int awaitRoomFor(long wanted) throws IOException {
        awaitRoom();
        int window = account.sendWindow();
        return (int) Math.min(wanted, window <= Account.SMALLEST_WINDOW ? window : window / 2);
    }

    /** Takes a copy of the bytes without waiting for room. */
    public void put(byte[] bytes, int offset, int length) throws IOException {
        if (length > SegmentQueue.MAX_COPIED_BYTES) {
            enqueue(copy(bytes, offset, length));
            return;
        }
        boolean schedule;
        lock();
        try {
            checkOpen();
            queue.append(bytes, offset, length);
            schedule = accept(length, true);
        } finally {
            unlock();
        }
        scheduleIf(schedule);
    }

    /** Takes over a buffer or a region of a file, also when it throws, without copying or waiting for room. */
    public void put(ReferenceCounted segment) throws IOException {
        enqueue(List.of(segment));
    }

    /** An empty segment for {@link #put(ReferenceCounted)}. */
    public ByteBuf allocate(int capacity) {
        return outlet.allocator().directBuffer(capacity);
    }

    private List<ByteBuf> copy(byte[] bytes, int offset, int length) {
        List<ByteBuf> segments = new ArrayList<>(1 + length / MAX_SEGMENT_BYTES);
        try {
            for (int done = 0, size; done < length; done += size) {
                size = Math.min(MAX_SEGMENT_BYTES, length - done);
                segments.add(allocate(size).writeBytes(bytes, offset + done, size));
            }
        } catch (OutOfMemoryError e) {
            segments.forEach(ByteBuf::release);
            throw e;
        }
        return segments;
    }

    private void enqueue(List<? extends ReferenceCounted> segments) throws IOException {
        int taken = 0;
        boolean schedule = false;
        lock();
        try {
            for (checkOpen(); taken < segments.size(); taken++) {
                ReferenceCounted segment = segments.get(taken);
                queue.add(segment);
                schedule |= accept(sizeOf(segment), segment instanceof ByteBuf);
            }
        } finally {
            unlock();
            for (; taken < segments.size(); taken++) {
                segments.get(taken).release();
            }
            scheduleIf(schedule);
        }
    }

    private static long sizeOf(ReferenceCounted segment) {
        return segment instanceof FileRegion region ? region.count() : ((ByteBuf) segment).readableBytes();
    }

    /** Counts bytes that have joined the queue, and tells whether the caller must have the reactor send them. */
    private boolean accept(long count, boolean inMemory) {
        accepted += count;
        if (inMemory) {
            setBuffered(buffered + count);
        }
        if (accepted - sent > SegmentQueue.MAX_COPIED_BYTES
                && outlet.measuresPeer()
                && (pace == null || !pace.isWaiting())) {
            pace().beginWait(Fibers.nanoTime());
        }
        boolean first = !scheduled;
        scheduled = true;
        return first;
    }

    private Pace pace() {
        if (pace == null) {
            pace = new Pace(account);
        }
        return pace;
    }

    private void setBuffered(long bytes) {
        account.charge(Resource.MEMORY, (bytes & -CHARGING_UNIT_BYTES) - (buffered & -CHARGING_UNIT_BYTES));
        buffered = bytes;
    }

    private void scheduleIf(boolean schedule) {
        if (schedule && !reactor.submit(sendTask)) {
            fail(new ClosedChannelException());
        }
    }

    /** How many bytes the kernel has yet to take, or -1 if no more can be written. */
    public long backlog() {
        lock();
        long count = ended || failure != null ? -1 : accepted - sent;
        unlock();
        return count;
    }

    /** Runs {@code task}, which must not wait, once nothing is left to send or sending has failed. */
    public void whenDrained(Runnable task) {

        lock();
        try {
            if (onDrained == null) {
                onDrained = new ArrayList<>(1);
            }
            onDrained.add(task);
        } finally {
            unlockAndNotify();
        }
    }

    private void unlockAndNotify() {
        List<Runnable> due = onDrained != null && (sent == accepted || failure != null) ? onDrained : null;
        onDrained = due == null ? onDrained : null;
        unlockAndWake();
        if (due != null) {
            due.forEach(Runnable::run);
        }
    }

    /** Runs on the reactor's thread. */
    private void send() {
        try {
            for (ReferenceCounted segment; (segment = takeNext()) != null; ) {
                send(segment);
            }
        } catch (OutOfMemoryError e) {
            fail(e);
        }
        outlet.flush();
    }

    /** Null if there is nothing to send, or if what there is has a further task coming. */
    private @Nullable ReferenceCounted takeNext() {

        lock();
        scheduled = false;
        ReferenceCounted segment = queue.poll();
        int gathered = queue.size();
        unlock();
        if (segment != null || gathered == 0) {
            return segment;
        }
        ByteBuf copy = allocate(gathered);
        lock();
        boolean unchanged = !queue.hasSegments() && queue.size() >= gathered;
        if (unchanged) {
            queue.copyTo(copy, gathered);
            queue.skip(gathered);
        }
        unlock();
        if (!unchanged) {
            copy.release();
        }
        return unchanged ? copy : null;
    }

    private void send(ReferenceCounted segment) {
        long size = sizeOf(segment);
        boolean inMemory = segment instanceof ByteBuf;
        ChannelFuture written = outlet.write(segment);
        written.addListener(inMemory ? done -> ended(done, size, true) : new FileProgress(size));
    }

    /** A region can be far larger than a window, so its progress counts as it is made. */
    private final class FileProgress implements ChannelProgressiveFutureListener {
        private final long size;
        private long counted;

        FileProgress(long size) {
            this.size = size;
        }

        @Override
        public void operationProgressed(ChannelProgressiveFuture future, long progress, long total) {
            if (progress < size) { // the last bytes count once the region has let go of its file
                wasSent(progress - counted, false);
                counted = progress;
            }
        }

        @Override
        public void operationComplete(ChannelProgressiveFuture done) {
            ended(done, size - counted, false);
        }
    }

    private void ended(Future<?> write, long size, boolean inMemory) {
        if (write.isSuccess()) {
            wasSent(size, inMemory);
        } else {
            fail(write.cause());
        }
    }

    private void wasSent(long count, boolean inMemory) {
        lock();
        try {
            sent += count;
            if (inMemory) {
                setBuffered(Math.max(0, buffered - count));
            }
            if (pace != null && pace.isWaiting()) {
                pace.took(count, Fibers.nanoTime());
                if (sent == accepted) {
                    pace.caughtUp();
                }
            }
        } finally {
            unlockAndNotify();
        }
    }

    /** Nothing more can be sent. The first cause is the one that writers see. */
    public void fail(Throwable cause) {
        lock();
        failure = failure == null ? cause : failure;
        List<ReferenceCounted> dropped;
        try {
            setBuffered(0);
            if (pace != null) {
                pace.caughtUp();
            }
            queue.clear();
        } finally {
            dropped = queue.takeSpent();
            unlockAndNotify();
        }
        SegmentQueue.release(dropped);
    }

    public boolean hasTakenBytes() {
        lock();
        boolean any = accepted > 0;
        unlock();
        return any;
    }

    public boolean hasFailed() {
        lock();
        boolean failed = failure != null;
        unlock();
        return failed;
    }

    /** Waits until the kernel has all that was written before this call. */
    public void flush() throws IOException {
        Fibers.checkpoint();
        lock();
        try {
            for (long goal = accepted; sent < goal; ) {
                checkOpen();
                awaitProgress(stallTimeout);
            }
        } finally {
            unlock();
        }
    }

    /** Refuses further writes, waiting ones included. What was accepted is still sent. */
    public void end() {
        lock();
        ended = true;
        unlockAndWake();
    }

    /** After {@link #end}, waits until the kernel has it all. Throws if bytes are lost and no call has yet said so. */
    public void drain(Duration stallTimeout) throws IOException {
        lock();
        try {
            while (sent < accepted && failure == null) {
                awaitProgress(stallTimeout);
            }
            if (sent < accepted && !failureReported) {
                checkFailure();
            }
        } finally {
            unlock();
        }
    }

    /** Drops what is unsent. The caller reports the loss, so a later {@link #drain} does not throw for it. */
    public void abandon() {
        lock();
        failureReported = true;
        unlock();
        fail(new ClosedChannelException());
    }

    private void awaitProgress(@Nullable Duration limit) throws IOException {
        long lag = limit == null || pace == null ? 0 : Math.min(pace.lag(Fibers.nanoTime()), Durations.nanos(limit));
        if (!awaitChange("a socket to take more bytes", limit == null ? null : limit.minusNanos(lag))) {
            failure = new SocketTimeoutException("The peer took nothing, or too little, for " + limit + ", with "
                    + (accepted - sent) + " bytes still to send");
            checkFailure();
        }
    }

    private void checkOpen() throws IOException {
        if (ended) {
            throw Failures.closed();
        }
        checkFailure();
    }

    private void checkFailure() throws IOException {
        if (failure != null) {
            failureReported = true;
            throw Failures.report(failure);
        }
    }
}
