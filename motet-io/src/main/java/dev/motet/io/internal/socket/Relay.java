package dev.motet.io.internal.socket;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.flow.Latch;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * One copy from a socket to another, which runs on the reactor's thread while the fiber that asked for it waits. Each
 * buffer is passed on whole or left to the source's inflow, so the relay can stop between any two and lose nothing.
 *
 * <p>Only the source's reactor touches the fields, but for {@code moved}, which the fiber reads once it has stopped.
 */
public final class Relay {

    /** Smaller reads are copied, or a few bytes could pin a large buffer. */
    private static final int MAX_COPIED_BYTES = 4 * 1024;

    /** A read of this size suggests that more is waiting, and that splicing will repay its system calls. */
    private static final int MIN_SPLICED_BYTES = 16 * 1024;

    final Latch done = new Latch("a copy between sockets");
    private final ByteWire source;
    private final ByteWire target;
    private final long limit;
    private long moved;
    private boolean holding;
    private boolean triedSplicing;
    private @Nullable Splicer splicer;

    private Relay(ByteWire source, ByteWire target, long limit) {
        this.source = source;
        this.target = target;
        this.limit = limit;
    }

    /** Moves up to {@code limit} bytes. Returns sooner, maybe with 0, if the source has unread bytes or either side ends. */
    public static long run(ByteWire source, ByteWire target, long limit) throws IOException {
        target.out.awaitRoom();
        Relay relay = new Relay(source, target, limit);
        if (!source.reactor.submit(relay::start)) {
            return 0;
        }
        try {
            relay.done.await();
        } finally {
            Latch stopped = new Latch("a copy between sockets to stop");
            if (source.reactor.submit(() -> {
                relay.stop();
                stopped.open();
            })) {
                Fibers.shield(() -> stopped.await());
            } else {
                relay.stop(); // the reactor is closing, and reads no more
            }
        }
        return relay.moved;
    }

    private void start() {
        if (source.relay != null) {
            done.open();
            return;
        }
        source.relay = this;
        if (!source.in.isIdle()) {
            stop();
        }
    }

    private void stop() {
        if (source.relay == this) {
            source.relay = null;
        }
        if (splicer != null) {
            splicer.close();
            splicer = null;
        }
        resume();
        done.open();
    }

    /** Consumes as much of {@code bytes} as it passes on. If that is not all, it has stopped. */
    void forward(ByteBuf bytes) {
        int size = (int) Math.min(bytes.readableBytes(), limit - moved);
        try {
            Splicer kernel = size >= MIN_SPLICED_BYTES && target.out.backlog() == 0 && bytes.nioBufferCount() == 1
                    ? splicer()
                    : null;
            if (kernel != null) {
                int written = kernel.write(bytes, size);
                bytes.skipBytes(written);
                count(written);
                size -= written;
                if (size == 0) {
                    splice(kernel);
                }
            }
            if (size > 0) {
                enqueue(bytes, size);
                bytes.skipBytes(size);
                count(size);
            }
        } catch (IOException targetIsGone) { // the fiber finds that out with its next write
            stop();
        }
        if (moved == limit) {
            stop();
        } else if (source.relay == this && !holding && target.out.isFull()) {
            holding = true;
            source.valve.hold();
            target.out.whenDrained(() -> source.reactor.submit(this::resume));
        }
    }

    private void resume() {
        if (holding) {
            holding = false;
            source.valve.release();
        }
    }

    private void splice(Splicer kernel) throws IOException {
        count(kernel.burst(limit - moved));
        ByteBuf rest = kernel.takeRest();
        if (rest != null) {
            try {
                count(rest.readableBytes());
                enqueue(rest, rest.readableBytes());
            } finally {
                rest.release();
            }
        }
    }

    private void enqueue(ByteBuf bytes, int size) throws IOException {
        if (size <= MAX_COPIED_BYTES) {
            target.out.put(ByteBufUtil.getBytes(bytes, bytes.readerIndex(), size), 0, size);
            return;
        }
        target.out.put(bytes.retainedSlice(bytes.readerIndex(), size));
    }

    private void count(long size) {
        moved += size;
        source.in.bypassed(size);
    }

    private @Nullable Splicer splicer() {
        if (!triedSplicing) {
            triedSplicing = true;
            splicer = Splicer.between(source, target);
        }
        return target.channel.isActive() ? splicer : null;
    }
}
