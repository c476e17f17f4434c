package dev.motet.io.internal.socket;

import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.flow.Outlet;
import dev.motet.io.internal.netty.SendBuffer;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.util.ReferenceCounted;

/** The outlet through which an outflow writes to a socket. Touched only by the reactor. */
final class SocketOutlet implements Outlet {
    private final Channel channel;

    private final Account account;

    /** Whether the kernel's buffer is being kept small. */
    private boolean limited;

    SocketOutlet(Channel channel, Account account) {
        this.channel = channel;
        this.account = account;
    }

    @Override
    public ByteBufAllocator allocator() {
        return channel.alloc();
    }

    @Override
    public ChannelFuture write(ReferenceCounted segment) {
        if (segment instanceof ByteBuf bytes) {
            if (bytes.readableBytes() > Account.BLOCK) {
                setLimited(true);
            }
            return channel.write(segment);
        }
        setLimited(!account.peerKeepsUp());
        RingSendfile.installIfNeeded(channel);
        return channel.write(segment, channel.newProgressivePromise());
    }

    private void setLimited(boolean wanted) {
        if (wanted != limited && account != Account.UNLIMITED) {
            limited = wanted;
            SendBuffer.setLimited(channel, wanted);
        }
    }

    @Override
    public void flush() {
        channel.flush();
    }
}
