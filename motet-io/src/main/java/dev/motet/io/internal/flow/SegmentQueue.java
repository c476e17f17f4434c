package dev.motet.io.internal.flow;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.util.ReferenceCounted;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The queue that carries bytes in both directions, on every protocol. Bulk is kept in <i>segments</i>, which are buffers
 * from Netty's pool and pass from queue to queue without a copy. Small pieces gather behind them in an array, so that a
 * few bytes never pin a large buffer. On the way out a segment may also be a region of a file.
 *
 * <p>The guard of its {@link Inflow} or {@link Outflow} covers it. The pool can take locks, so nothing here allocates
 * from it or gives back to it: the owner does that outside the guard.
 */
final class SegmentQueue {
    /** The largest piece that is copied to the array. */
    static final int MAX_COPIED_BYTES = 4 * 1024;

    private static final int MAX_ARRAY_BYTES = Integer.MAX_VALUE - 8;
    private static final byte[] EMPTY = {};

    // In order, the bytes are those of the segments and then tail[start, end).
    private @Nullable ArrayDeque<ReferenceCounted> segments;
    private int segmentBytes;
    private byte[] tail = EMPTY;
    private int start;
    private int end;

    /** Segments that have been read to their end, and have yet to be given back. */
    private @Nullable List<ReferenceCounted> spent;

    /** Not counting regions of files. */
    int size() {
        return segmentBytes + end - start;
    }

    boolean hasSegments() {
        return segments != null;
    }

    void append(byte[] bytes, int offset, int length) {
        makeRoom(length);
        System.arraycopy(bytes, offset, tail, end, length);
        end += length;
    }

    /** Appends a copy. */
    void append(ByteBuf bytes) {
        int length = bytes.readableBytes();
        makeRoom(length);
        bytes.getBytes(bytes.readerIndex(), tail, end, length);
        end += length;
    }

    private void makeRoom(int count) {
        if (tail.length - end >= count) {
            return;
        }
        int unread = end - start;
        byte[] target = unread + count <= tail.length / 2
                ? tail
                : new byte[(int) Math.min(2L * unread + count, MAX_ARRAY_BYTES)];
        System.arraycopy(tail, start, target, 0, unread);
        tail = target;
        start = 0;
        end = unread;
    }

    /** Takes over {@code segment}. If this throws, it has not. */
    void add(ReferenceCounted segment) {
        if (segments == null) {
            segments = new ArrayDeque<>(4);
        }
        if (end > start) {
            segments.add(Unpooled.wrappedBuffer(Arrays.copyOfRange(tail, start, end)));
            segmentBytes += end - start;
            skipInTail(end - start);
        }
        segments.add(segment);
        segmentBytes += bytesIn(segment);
    }

    private static int bytesIn(ReferenceCounted segment) {
        return segment instanceof ByteBuf bytes ? bytes.readableBytes() : 0;
    }

    /** Removes the first segment, which the caller then owns. Null if only the array has bytes, or nothing has. */
    @Nullable
    ReferenceCounted poll() {
        ReferenceCounted first = segments == null ? null : segments.poll();
        if (first != null) {
            segmentBytes -= bytesIn(first);
        }
        if (segments != null && segments.isEmpty()) {
            segments = null; // an idle connection keeps none
        }
        return first;
    }

    /** Copies the first {@code length} bytes, and leaves them. */
    void copyTo(byte[] target, int offset, int length) {
        int done = 0;
        if (segmentBytes > 0) {
            for (ReferenceCounted segment : Objects.requireNonNull(segments)) {
                ByteBuf bytes = (ByteBuf) segment;
                int count = Math.min(length - done, bytes.readableBytes());
                bytes.getBytes(bytes.readerIndex(), target, offset + done, count);
                done += count;
                if (done == length) {
                    return;
                }
            }
        }
        System.arraycopy(tail, start, target, offset + done, length - done);
    }

    /** Like {@link #copyTo(byte[], int, int)}, of all the bytes of a queue that has no segment. */
    void copyTo(ByteBuf target, int length) {
        target.writeBytes(tail, start, length);
    }

    /** Removes the first {@code count} bytes. {@link #takeSpent} must follow. */
    void skip(int count) {
        int left = count;
        while (left > 0 && segmentBytes > 0) {
            ByteBuf first = (ByteBuf) Objects.requireNonNull(segments).getFirst();
            if (left < first.readableBytes()) {
                first.skipBytes(left);
                segmentBytes -= left;
                return;
            }
            left -= first.readableBytes();
            spend(first);
        }
        skipInTail(left);
    }

    private void spend(ReferenceCounted first) {
        if (spent == null) {
            spent = new ArrayList<>(2);
        }
        spent.add(first);
        poll();
    }

    private void skipInTail(int count) {
        start += count;
        if (start == end) {
            start = 0;
            end = 0;
            tail = tail.length > MAX_COPIED_BYTES ? EMPTY : tail;
        }
    }

    /** Removes everything. {@link #takeSpent} must follow. */
    void clear() {
        while (segments != null && !segments.isEmpty()) {
            spend(segments.getFirst());
        }
        tail = EMPTY;
        start = 0;
        end = 0;
    }

    /** The segments that have been removed and are nobody's, for {@link #release}. */
    @Nullable
    List<ReferenceCounted> takeSpent() {
        List<ReferenceCounted> taken = spent;
        spent = null;
        return taken;
    }

    static void release(@Nullable List<ReferenceCounted> spent) {
        if (spent != null) {
            spent.forEach(ReferenceCounted::release);
        }
    }

    /** Where {@code value} first stands at or after {@code from} and before {@code to}, or -1. */
    int indexOf(byte value, int from, int to) {
        int passed = 0;
        if (segmentBytes > 0) {
            for (ReferenceCounted segment : Objects.requireNonNull(segments)) {
                ByteBuf bytes = (ByteBuf) segment;
                int first = bytes.readerIndex() + Math.max(0, from - passed);
                int last = bytes.readerIndex() + Math.min(bytes.readableBytes(), to - passed);
                int found = first < last ? bytes.indexOf(first, last, value) : -1;
                if (found >= 0) {
                    return passed + found - bytes.readerIndex();
                }
                passed += bytes.readableBytes();
            }
        }
        for (int at = start + Math.max(0, from - passed); at < start + to - passed; at++) {
            if (tail[at] == value) {
                return passed + at - start;
            }
        }
        return -1;
    }
}
