package dev.motet.http.h2;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline handler, between the codec and the socket, that collects the frames of {@link SmallResponse}s in one
 * buffer of about 16 KiB. It passes that buffer on before anything that the codec writes, so frames keep their order,
 * as HPACK needs. Touched only by the reactor.
 */
final class FrameBatcher extends ChannelOutboundHandlerAdapter {
    /** A TLS record's worth. What is held here does not count against the channel's writability, so it stays small. */
    private static final int MAX_BATCH_BYTES = 16 * 1024;

    private static final int INITIAL_BUFFER_BYTES = 2048;

    @SuppressWarnings("NullAway.Init") // set on joining the pipeline
    private ChannelHandlerContext context;

    private @Nullable ByteBuf frames;
    private List<ChannelPromise> promises = new ArrayList<>();

    @Override
    public void handlerAdded(ChannelHandlerContext added) {
        context = added;
    }

    /** Where to append whole frames. Call {@link #appended} afterwards. */
    ByteBuf frames() {
        if (frames == null) {
            frames = context.alloc().directBuffer(INITIAL_BUFFER_BYTES);
        }
        return frames;
    }

    /** {@code sent}, if given, is settled when those frames have been. */
    void appended(@Nullable ChannelPromise sent) {
        if (sent != null) {
            promises.add(sent);
        }
        if (frames().readableBytes() >= MAX_BATCH_BYTES) {
            passOn();
        }
    }

    private void passOn() {
        ByteBuf batch = frames;
        if (batch == null) {
            return;
        }
        List<ChannelPromise> waiting = promises;
        frames = null;
        promises = new ArrayList<>();
        context.write(batch).addListener(written -> {
            for (ChannelPromise promise : waiting) {
                boolean _ = written.isSuccess() ? promise.trySuccess() : promise.tryFailure(written.cause());
            }
        });
    }

    @Override
    public void write(ChannelHandlerContext same, Object message, ChannelPromise promise) {
        passOn();
        context.write(message, promise);
    }

    @Override
    public void flush(ChannelHandlerContext same) {
        passOn();
        context.flush();
    }

    @Override
    public void close(ChannelHandlerContext same, ChannelPromise promise) {
        passOn();
        context.close(promise);
    }

    /** The channel has closed, so the write fails, which frees the buffer and settles the promises. */
    @Override
    public void handlerRemoved(ChannelHandlerContext same) {
        passOn();
    }
}
