package dev.motet.http.h3;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.quic.DefaultQuicStreamFrame;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline handler, between a stream's codec and QUIC, that joins what the codec writes, since QUIC sends a packet
 * for each write. Runs on the reactor's thread.
 *
 * <p>It also puts the end of the stream on the last bytes. The native library forgets a stream once those are acknowledged, so
 * an end that was sent by itself and lost is never sent again, and the client waits for ever.
 */
final class FrameGatherer extends ChannelOutboundHandlerAdapter {
    /** Larger pieces fill packets anyway, and are not copied. */
    private static final int MAX_JOINED_BYTES = 4 * 1024;

    private @Nullable ChannelHandlerContext context;
    private @Nullable ByteBuf held;

    @Override
    public void handlerAdded(ChannelHandlerContext added) {
        context = added;
    }

    /** The promise only tells that the codec's bytes were taken. {@link #send} tells what became of them. */
    @Override
    public void write(ChannelHandlerContext next, Object message, ChannelPromise taken) {
        ByteBuf bytes = (ByteBuf) message;
        ByteBuf before = held;
        if (!bytes.isReadable()) {
            bytes.release();
        } else if (before == null) {
            held = bytes;
        } else if (before.readableBytes() + bytes.readableBytes() > MAX_JOINED_BYTES) {
            held = bytes;
            next.write(before);
        } else {
            held = next.alloc()
                    .directBuffer(before.readableBytes() + bytes.readableBytes())
                    .writeBytes(before)
                    .writeBytes(bytes);
            before.release();
            bytes.release();
        }
        taken.trySuccess();
    }

    /** Sends all that was written. If the codec has failed {@code encoded}, drops it and returns that. */
    ChannelFuture send(ChannelFuture encoded, boolean last) {
        ByteBuf bytes = Objects.requireNonNullElse(held, Unpooled.EMPTY_BUFFER);
        held = null;
        if (!encoded.isSuccess()) {
            bytes.release();
            return encoded;
        }
        return Objects.requireNonNull(context).writeAndFlush(new DefaultQuicStreamFrame(bytes, last));
    }
}
