package dev.motet.io.internal.tls;

import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Meter;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.ByteToMessageDecoder;
import io.netty.util.ReferenceCountUtil;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline handler, placed before a server's TLS, that charges the connection's account for the input that TLS keeps.
 * During the handshake that is all the input so far. Afterwards it is the buffer in which a part of a record waits.
 * Touched only by the reactor.
 */
final class RecordMeter extends ChannelInboundHandlerAdapter implements ByteToMessageDecoder.Cumulator {
    private final Meter meter;
    private long handshakeBytes;
    private boolean established;

    /** The decoder's buffer, retained for the length of one read, so that it can be looked at afterwards. */
    private @Nullable ByteBuf gathered;

    RecordMeter(Account account) {
        this.meter = new Meter(account);
    }

    void handshakeEnded() {
        established = true;
        handshakeBytes = 0;
    }

    @Override
    public ByteBuf cumulate(ByteBufAllocator allocator, ByteBuf earlier, ByteBuf more) {
        forget();
        // A composite buffer saves copying a large read, but would keep a whole buffer for each byte of a trickle.
        ByteToMessageDecoder.Cumulator way = more.readableBytes() > Account.BLOCK
                ? ByteToMessageDecoder.COMPOSITE_CUMULATOR
                : ByteToMessageDecoder.MERGE_CUMULATOR;
        gathered = way.cumulate(allocator, earlier, more).retain();
        return gathered;
    }

    private void forget() {
        if (gathered != null) {
            gathered.release();
            gathered = null;
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (!established) {
            handshakeBytes += ((ByteBuf) message).readableBytes();
            // Beforehand, since the decoder would free the bytes only after every other socket that is ready has been
            // read.
            if (!meter.trySet(handshakeBytes)) {
                ReferenceCountUtil.release(message);
                context.close();
                return;
            }
        }
        context.fireChannelRead(message);
        long waiting = gathered != null && gathered.isReadable() ? gathered.capacity() : 0;
        forget();
        // This adds one read's worth at most, so the protocol behind is left to refuse.
        meter.set(Math.max(handshakeBytes, waiting));
    }

    @Override
    public void handlerRemoved(ChannelHandlerContext context) {
        forget();
    }
}
