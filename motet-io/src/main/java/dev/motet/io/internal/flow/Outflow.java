package dev.motet.io.internal.flow;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.FileRegion;
import io.netty.util.ReferenceCounted;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Bytes on their way from fibers to a channel. A write waits for room and then takes all its bytes in one step, so a
 * cancelled write has sent none. The reactor sends all that has gathered before it next polls, with one flush.
 *
 * <p>Small writes gather in a heap array; large ones are copied straight to direct buffers. In order, the unsent bytes
 * are those in {@code queued} and then {@code staged[0, stagedLength)}. The guard covers every field.
 */
public final class Outflow extends Gate {
    /** Writes wait while the kernel has yet to take this many bytes. */
    private static final int FULL = 64 * 1024;

    /** The largest write that is staged. */
    private static final int SMALL = 4 * 1024;

    /** The largest staging array that is kept between flushes. */
    private static final int KEPT = 4 * 1024;

    /** Large writes go in pieces of this size, so that progress shows. */
    private static final int PIECE = 256 * 1024;

    private static final byte[] EMPTY = {};

    private final Reactor reactor;
    private final Channel channel;
    private final @Nullable Duration patience;
    private final Runnable sendTask = this::send;
    private @Nullable List<ReferenceCounted> queued;
    private @Nullable List<Runnable> onDrained;
    private byte[] staged = EMPTY;
    private int stagedLength;
    private boolean scheduled;
    private long accepted;
    private long sent;
    private boolean ended;
    private @Nullable Throwable failure;
    private boolean failureReported;

    /** {@code patience} is how long a write may wait while the peer takes nothing; null for no limit. */
    public Outflow(Reactor reactor, Channel channel, @Nullable Duration patience) {
        this.reactor = reactor;
        this.channel = channel;
        this.patience = patience;
    }

    public void write(byte[] bytes, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        awaitRoom();
        put(bytes, offset, length);
    }

    public void awaitRoom() throws IOException {
        Fibers.checkpoint();
        // Read without the guard, since room can go again before the write anyway, and the write checks the rest.
        if (accepted - sent < FULL && !ended && failure == null) {
            return;
        }
        lock();
        try {
            for (checkOpen(); accepted - sent >= FULL; checkOpen()) {
                awaitProgress(patience);
            }
        } finally {
            unlock();
        }
    }

    /** Takes the bytes without waiting for room. */
    public void put(byte[] bytes, int offset, int length) throws IOException {
        List<ByteBuf> pieces = length > SMALL ? copy(bytes, offset, length) : null;
        boolean schedule;
        lock();
        try {
            checkOpen();
            if (pieces == null) {
                stage(bytes, offset, length);
            } else {
                enqueue(pieces);
                pieces = null;
            }
            accepted += length;
            schedule = !scheduled;
            scheduled = true;
        } finally {
            unlock();
            if (pieces != null) {
                pieces.forEach(ByteBuf::release);
            }
        }
        if (schedule && !reactor.submit(sendTask)) {
            fail(new ClosedChannelException());
        }
    }

    /** Takes over a buffer or a file region, without copying or waiting for room. If this throws, it has not. */
    public void transfer(ReferenceCounted piece) throws IOException {
        boolean schedule;
        lock();
        try {
            checkOpen();
            enqueue(List.of(piece));
            accepted += sizeOf(piece);
            schedule = !scheduled;
            scheduled = true;
        } finally {
            unlock();
        }
        if (schedule && !reactor.submit(sendTask)) {
            fail(new ClosedChannelException());
        }
    }

    private static long sizeOf(ReferenceCounted piece) {
        return piece instanceof FileRegion region ? region.count() : ((ByteBuf) piece).readableBytes();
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

    private List<ByteBuf> copy(byte[] bytes, int offset, int length) {
        List<ByteBuf> pieces = new ArrayList<>(1 + length / PIECE);
        try {
            for (int done = 0, size; done < length; done += size) {
                size = Math.min(PIECE, length - done);
                pieces.add(channel.alloc().directBuffer(size).writeBytes(bytes, offset + done, size));
            }
        } catch (OutOfMemoryError e) {
            pieces.forEach(ByteBuf::release);
            throw e;
        }
        return pieces;
    }

    private void stage(byte[] bytes, int offset, int length) {
        if (staged.length - stagedLength < length) {
            staged = Arrays.copyOf(staged, Math.max(2 * staged.length, stagedLength + length));
        }
        System.arraycopy(bytes, offset, staged, stagedLength, length);
        stagedLength += length;
    }

    private void enqueue(List<? extends ReferenceCounted> pieces) {
        if (queued == null) {
            queued = new ArrayList<>();
        }
        if (stagedLength > 0) {
            queued.add(Unpooled.wrappedBuffer(staged, 0, stagedLength));
            staged = EMPTY;
            stagedLength = 0;
        }
        queued.addAll(pieces);
    }

    /** Runs on the reactor's thread. Allocating can take a lock, so it happens outside the guard. */
    private void send() {
        lock();
        List<ReferenceCounted> pieces = queued;
        byte[] tail = staged;
        int tailLength = stagedLength;
        queued = null;
        staged = EMPTY;
        stagedLength = 0;
        scheduled = false;
        unlock();
        try {
            if (pieces != null) {
                pieces.forEach(this::send);
            }
            if (tailLength > 0) {
                send(channel.alloc().directBuffer(tailLength).writeBytes(tail, 0, tailLength));
            }
        } catch (OutOfMemoryError e) {
            fail(e);
        }
        lock();
        staged = staged == EMPTY && tail.length <= KEPT ? tail : staged;
        unlock();
        channel.flush();
    }

    private void send(ReferenceCounted piece) {
        long size = sizeOf(piece);
        channel.write(piece).addListener(done -> {
            if (done.isSuccess()) {
                lock();
                sent += size;
                unlockAndNotify();
            } else {
                fail(done.cause());
            }
        });
    }

    /** Nothing more can be sent. The first cause is the one that writers see. */
    public void fail(Throwable cause) {
        lock();
        failure = failure == null ? cause : failure;
        List<ReferenceCounted> dropped = queued;
        queued = null;
        stagedLength = 0;
        unlockAndNotify();
        if (dropped != null) {
            dropped.forEach(ReferenceCounted::release);
        }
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
                awaitProgress(patience);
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
    public void drain(Duration patience) throws IOException {
        lock();
        try {
            while (sent < accepted && failure == null) {
                awaitProgress(patience);
            }
            if (sent < accepted && !failureReported) {
                checkFailure();
            }
        } finally {
            unlock();
        }
    }

    /** Gives up on what is unsent. The caller has said so, and a later {@link #drain} will not. */
    public void abandon() {
        lock();
        failureReported = true;
        unlock();
        fail(new ClosedChannelException());
    }

    private void awaitProgress(@Nullable Duration limit) throws IOException {
        if (!awaitChange("a socket to take more bytes", limit)) {
            failure = new SocketTimeoutException(
                    "The peer took nothing for " + limit + ", with " + (accepted - sent) + " bytes still to send");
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
