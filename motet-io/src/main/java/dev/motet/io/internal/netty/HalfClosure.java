package dev.motet.io.internal.netty;

import io.netty.channel.AdaptiveRecvByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.util.UncheckedBooleanSupplier;

/**
 * Half-close for the Unix sockets of io_uring and NIO. Netty 4.2.21 accepts the option for them and then closes at the end
 * of the input all the same. It learns of that end from the handle that sizes its reads, so this one keeps it to itself,
 * stops all reading, and tells the pipeline as Netty would have.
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

    /** A decoder that got nothing asks for more, and would spin. */
    private static final class NoMoreReads extends ChannelOutboundHandlerAdapter {
        @Override
        public void read(ChannelHandlerContext context) {}
    }
}
