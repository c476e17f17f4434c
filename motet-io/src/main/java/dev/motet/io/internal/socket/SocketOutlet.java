package dev.motet.io.internal.socket;

import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.flow.Outlet;
import dev.motet.io.internal.netty.SendBuffer;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.util.ReferenceCounted;

/** A socket, as its outflow writes to it. Touched only by the reactor. */
final class SocketOutlet implements Outlet {
    private final Channel channel;

    /** Whether the socket is a server's, and has yet to be sent anything large. */
    private boolean awaitsBulk;

    SocketOutlet(Channel channel, Account account) {
        this.channel = channel;
        this.awaitsBulk = account != Account.UNLIMITED;
    }

    @Override
    public ByteBufAllocator allocator() {
        return channel.alloc();
    }

    @Override
    public ChannelFuture write(ReferenceCounted segment) {
        if (awaitsBulk && !(segment instanceof ByteBuf bytes && bytes.readableBytes() <= Account.BLOCK)) {
            awaitsBulk = false;
            SendBuffer.limit(channel);
        }
        if (segment instanceof ByteBuf) {
            return channel.write(segment);
        }
        RingSendfile.installIfNeeded(channel);
        return channel.write(segment, channel.newProgressivePromise());
    }

    @Override
    public void flush() {
        channel.flush();
    }
}
