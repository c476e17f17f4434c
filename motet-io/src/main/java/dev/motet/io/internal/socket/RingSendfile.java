package dev.motet.io.internal.socket;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelProgressivePromise;
import io.netty.channel.ChannelPromise;
import io.netty.channel.FileRegion;
import io.netty.channel.epoll.AbstractEpollStreamChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollChannelConfig;
import io.netty.channel.unix.UnixChannel;
import io.netty.channel.uring.IoUringDomainSocketChannel;
import io.netty.channel.uring.IoUringSocketChannel;
import io.netty.util.ReferenceCountUtil;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.WritableByteChannel;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline handler that sends regions of files to a socket of io_uring. Netty would splice them, which takes a pipe
 * and one of the kernel's threads for as long as the peer stalls. This calls sendfile without blocking. When the socket
 * is full, it gives Netty the next few bytes in a buffer, and so learns when there is room again.
 *
 * <p>It bypasses Netty only while Netty has nothing to send. Touched only by the reactor.
 */
final class RingSendfile extends ChannelOutboundHandlerAdapter {
    /** How much is copied to wait for room. */
    private static final int PROBE_BYTES = 4 * 1024;

    /** How much is copied at a time where sendfile cannot be called. */
    private static final int COPY_BYTES = 16 * 1024;

    private record Write(Object message, ChannelPromise promise) {}

    /** A region, and what has been written behind it. */
    private final ArrayDeque<Write> held = new ArrayDeque<>(2);

    private final @Nullable Sendfile sendfile;

    /** Netty has bytes to send, at whose end this goes on. */
    private boolean waiting;

    private RingSendfile(@Nullable Sendfile sendfile) {
        this.sendfile = sendfile;
    }

    static void installIfNeeded(Channel channel) {
        if ((channel instanceof IoUringSocketChannel || channel instanceof IoUringDomainSocketChannel)
                && channel.isActive()
                && channel.pipeline().get(RingSendfile.class) == null) {
            UnixChannel socket = (UnixChannel) channel;
            boolean direct = Epoll.isAvailable() && Splicer.makeNonBlocking(socket.fd());
            channel.pipeline()
                    .addFirst(new RingSendfile(direct ? new Sendfile(socket.fd().intValue()) : null));
        }
    }

    /**
     * A channel that exists only to call sendfile, which only Netty's epoll transport can do. It borrows the socket for
     * that, and is never registered.
     */
    private static final class Sendfile extends AbstractEpollStreamChannel {
        /** The most calls before other sockets get a turn. */
        private static final int MAX_CALLS_PER_BURST = 16;

        /** What {@code doWriteSingle} returns when it could send nothing. */
        private static final int SOCKET_IS_FULL = Integer.MAX_VALUE;

        private final EpollChannelConfig config = new EpollChannelConfig(this) {};

        Sendfile(int socket) {
            super(null, socket);
        }

        @Override
        public EpollChannelConfig config() {
            return config;
        }

        /** Sends what the socket has room for. */
        void send(FileRegion region) throws Exception {
            ChannelOutboundBuffer unsent = unsafe().outboundBuffer();
            unsent.addMessage(region.retain(), 0, voidPromise());
            unsent.addFlush();
            try {
                for (int calls = 0; calls < MAX_CALLS_PER_BURST && !unsent.isEmpty(); calls++) {
                    if (doWriteSingle(unsent) == SOCKET_IS_FULL) {
                        return;
                    }
                }
            } finally {
                unsent.remove();
            }
        }
    }

    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
        if (held.isEmpty() && !(message instanceof FileRegion)) {
            context.write(message, promise);
        } else {
            held.add(new Write(message, promise));
        }
    }

    @Override
    public void flush(ChannelHandlerContext context) {
        advance(context);
    }

    private void advance(ChannelHandlerContext context) {
        for (Write next; !waiting && (next = held.peek()) != null; ) {
            if (!(next.message instanceof FileRegion region)) {
                held.remove();
                context.write(next.message, next.promise);
            } else if (region.transferred() == region.count() && isDrained(context)) {
                held.remove();
                region.release();
                next.promise.trySuccess();
            } else {
                send(context, region, next.promise);
            }
        }
        context.flush();
    }

    private static boolean isDrained(ChannelHandlerContext context) {
        ChannelOutboundBuffer unsent = context.channel().unsafe().outboundBuffer();
        return unsent != null && unsent.totalPendingWriteBytes() == 0;
    }

    private void send(ChannelHandlerContext context, FileRegion region, ChannelPromise promise) {
        try {
            if (!context.channel().isActive()) {
                throw new ClosedChannelException();
            }
            if (!isDrained(context)) {
                awaitSent(context, Unpooled.EMPTY_BUFFER);
                return;
            }
            if (sendfile != null) {
                sendfile.send(region);
            }
            if (promise instanceof ChannelProgressivePromise progress) {
                progress.tryProgress(region.transferred(), region.count());
            }
            if (region.transferred() < region.count()) {
                awaitSent(context, copyNext(context, region));
            }
        } catch (Exception e) {
            failAll(e);
            context.close();
        }
    }

    private ByteBuf copyNext(ChannelHandlerContext context, FileRegion region) throws IOException {
        int size = (int) Math.min(sendfile == null ? COPY_BYTES : PROBE_BYTES, region.count() - region.transferred());
        ByteBuf bytes = context.alloc().directBuffer(size, size);
        try {
            if (region.transferTo(new Filling(bytes), region.transferred()) <= 0) {
                throw new EOFException("The file became shorter while it was being sent");
            }
            return bytes;
        } catch (IOException | RuntimeException e) {
            bytes.release();
            throw e;
        }
    }

    /** A channel that writes into {@code target}, and takes only what fits. */
    private record Filling(ByteBuf target) implements WritableByteChannel {
        @Override
        public int write(ByteBuffer source) {
            int count = Math.min(source.remaining(), target.maxWritableBytes());
            target.writeBytes(source.slice(source.position(), count));
            source.position(source.position() + count);
            return count;
        }

        @Override
        public boolean isOpen() {
            return true;
        }

        @Override
        public void close() {}
    }

    private void awaitSent(ChannelHandlerContext context, ByteBuf bytes) {
        waiting = true;
        // Not from the listener itself: Netty counts the bytes as unsent until that has returned.
        context.write(bytes)
                .addListener(done -> context.executor().execute(() -> {
                    waiting = false;
                    if (done.isSuccess()) {
                        advance(context);
                    } else {
                        failAll(done.cause());
                    }
                }));
    }

    private void failAll(Throwable cause) {
        for (Write write; (write = held.poll()) != null; ) {
            ReferenceCountUtil.release(write.message);
            write.promise.tryFailure(cause);
        }
    }

    @Override
    public void handlerRemoved(ChannelHandlerContext context) {
        failAll(new ClosedChannelException());
    }
}
