package dev.motet.io.internal.tls;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/**
 * A pipeline handler, placed after TLS, that limits how long a close waits to send the closing alert. Netty's own limit
 * on that would log a warning for each peer that has stopped reading.
 */
final class CloseTimeout extends ChannelOutboundHandlerAdapter {
    private static final long TIMEOUT_MILLIS = 250;

    @Override
    public void close(ChannelHandlerContext context, ChannelPromise promise) {
        Channel channel = context.channel();
        context.close(promise);
        if (channel.isOpen()) {
            Future<?> timer = context.executor()
                    .schedule(
                            () -> channel.unsafe().close(channel.voidPromise()), TIMEOUT_MILLIS, TimeUnit.MILLISECONDS);
            channel.closeFuture().addListener(closed -> timer.cancel(false));
        }
    }
}
