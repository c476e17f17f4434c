package dev.motet.io.internal.socket;

import dev.motet.internal.Accessor;
import dev.motet.io.internal.flow.Inflow;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import org.jspecify.annotations.Nullable;

/** A {@link Wire} whose input is plain bytes, as behind a {@code Connection}. */
public final class ByteWire extends Wire {
    /** The accessor that makes the public connection around a wire. */
    public interface Access<C> extends Accessor<C> {
        C over(ByteWire wire);
    }

    public final Inflow in;

    /** Where input goes instead, during a copy to another socket. Written only by the reactor's thread. */
    volatile @Nullable Relay relay;

    /** Whether TLS stands between this and the socket. */
    public volatile boolean encrypted;

    private ByteWire(Reactor reactor, Channel channel) {
        super(reactor, channel, null);
        in = new Inflow(valve, null, account);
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
            Relay current = relay;
            if (current != null) {
                current.forward(bytes);
            }
            if (bytes.isReadable()) {
                in.offer(bytes);
            }
        } finally {
            bytes.release();
        }
    }

    @Override
    protected void inputEnded(@Nullable Throwable failure) {
        in.end(failure);
        interruptRelay();
    }

    /** Fails the reads and the copy that wait. */
    public void closeInput() {
        in.close();
        interruptRelay();
    }

    private void interruptRelay() {
        Relay current = relay;
        if (current != null) {
            current.done.open();
        }
    }

    /** Has the reactor's thread pass the unread input through the pipeline again, whose front has just changed. */
    public void replayUnread() {
        byte[] unread = in.takeUnread();
        if (unread.length > 0) {
            channel.pipeline().fireChannelRead(Unpooled.wrappedBuffer(unread)).fireChannelReadComplete();
        }
        if (in.hasEnded()) {
            channel.pipeline().fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
        }
    }
}
