package dev.motet.io.internal.netty;

import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.util.UncheckedBooleanSupplier;

/**
 * A workaround that gives half-close to the Unix sockets of io_uring and NIO. Netty 4.2.21 accepts the option for them,
 * but still closes the socket at the end of the input. Netty learns of that end from the handle that sizes its reads.
 * So this handle hides the end from Netty, stops all reading, and sends the pipeline the event that Netty should have
 * sent.
 */
final class HalfClosure extends AdaptiveRecvByteBufAllocator {
    private final Channel channel;

    /** Touched only by the reactor's thread. */
    private boolean ended;

    private HalfClosure(Channel channel) {
        this.channel = channel;
    }

    /** {@code channel} is not yet registered. */
    static Channel allow(Channel channel) {
        channel.config().setRecvByteBufAllocator(new HalfClosure(channel).maxMessagesPerRead(16));
        return channel;
    }

    @Override
    @SuppressWarnings("deprecation") // Netty's signature
    public ExtendedHandle newHandle() {
        return new Watcher((ExtendedHandle) super.newHandle());
    }

    private void end() {
        channel.config().setAutoRead(false);
        if (!ended) {
            ended = true;
            channel.pipeline().addFirst(new NoMoreReads());
            channel.eventLoop()
                    .execute(() -> channel.pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE));
        }
    }

    private final class Watcher extends DelegatingHandle implements ExtendedHandle {
        Watcher(ExtendedHandle sizes) {
            super(sizes);
        }

        @Override
        public void lastBytesRead(int count) {
            super.lastBytesRead(Math.max(0, count));
            if (count < 0) {
                end();
            }
        }

        @Override
        public boolean continueReading(UncheckedBooleanSupplier maybeMore) {
            return ((ExtendedHandle) delegate()).continueReading(maybeMore);
        }
    }

    /** A handler that drops requests to read. A decoder that got nothing asks for more, and would otherwise spin. */
    private static final class NoMoreReads extends ChannelOutboundHandlerAdapter {
        @Override
        public void read(ChannelHandlerContext context) {}
    }
}
