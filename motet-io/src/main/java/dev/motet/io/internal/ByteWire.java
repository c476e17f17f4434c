package dev.motet.io.internal;

import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import org.jspecify.annotations.Nullable;

/** A wire whose input is plain bytes. */
public final class ByteWire extends Wire {
    public final Inflow in;

    private ByteWire(Reactor reactor, Channel channel) {
        super(reactor, channel, null);
        in = new Inflow(valve, null);
    }

    /** Makes the wire and puts it last in the pipeline of a channel that is not yet registered. */
    public static ByteWire on(Reactor reactor, Channel channel) {
        ByteWire wire = new ByteWire(reactor, channel);
        channel.pipeline().addLast(wire);
        return wire;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        ByteBuf bytes = (ByteBuf) message;
        try {
            in.offer(bytes);
        } finally {
            bytes.release();
        }
    }

    @Override
    protected void inputEnded(@Nullable Throwable failure) {
        in.end(failure);
    }
}
