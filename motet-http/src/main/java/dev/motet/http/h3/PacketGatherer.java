package dev.motet.http.h3;

import dev.motet.io.internal.reactor.Reactor;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;

/**
 * A pipeline handler that tells QUIC that a burst of packets is over only once the loop's fibers have had their turn.
 * Until then QUIC holds back what it would send, so the acknowledgements and all the responses of one connection share
 * packets. Runs on the reactor's thread.
 */
final class PacketGatherer extends ChannelDuplexHandler {
    private final Reactor reactor;
    private boolean due;

    PacketGatherer(Reactor reactor) {
        this.reactor = reactor;
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        if (due) {
            return;
        }
        due = true;
        // The first task runs after the fibers, and puts the second behind the writes that they have asked for.
        later(() -> later(() -> endBurst(context)));
    }

    private void later(Runnable task) {
        if (!reactor.submit(task)) {
            task.run();
        }
    }

    private void endBurst(ChannelHandlerContext context) {
        if (due) {
            due = false;
            context.fireChannelReadComplete();
        }
    }

    @Override
    public void close(ChannelHandlerContext context, ChannelPromise promise) {
        endBurst(context);
        context.close(promise);
    }
}
