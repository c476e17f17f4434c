package dev.motet.http.h2;

import dev.motet.http.exchange.Limits;
import dev.motet.http.mux.CodecLogging;
import dev.motet.http.mux.Multiplexer;
import dev.motet.http.mux.PartialFrames;
import dev.motet.io.internal.budget.Account;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http2.AbstractHttp2ConnectionHandlerBuilder;
import io.netty.handler.codec.http2.DefaultHttp2Connection;
import io.netty.handler.codec.http2.DefaultHttp2LocalFlowController;
import io.netty.handler.codec.http2.DefaultHttp2RemoteFlowController;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2Connection;
import io.netty.handler.codec.http2.Http2ConnectionDecoder;
import io.netty.handler.codec.http2.Http2ConnectionEncoder;
import io.netty.handler.codec.http2.Http2ConnectionHandler;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameAdapter;
import io.netty.handler.codec.http2.Http2Settings;
import io.netty.handler.codec.http2.Http2Stream;
import io.netty.handler.codec.http2.UniformStreamByteDistributor;
import java.lang.System.Logger.Level;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The server's HTTP/2 codec: Netty's framing, stream states and flow control, with this server's limits. */
final class Http2Codec extends Http2ConnectionHandler {

    /** The most of all its requests' bodies that a connection can have unread, in memory and on the way. */
    private static final int CONNECTION_WINDOW = 4 * 1024 * 1024;

    /** The connection's window is topped up early, so that a few streams that are not read cannot stall the rest. */
    private static final float WINDOW_UPDATE_RATIO = 15 / 16f;

    /** Unsent output up to this may be data, which its streams have been charged for. */
    private static final int MAX_UNCHARGED_OUTPUT_BYTES = 128 * 1024;

    private final Multiplexer owner;
    private final PartialFrames partial;
    private final long largestBlock;
    private boolean ignoring;

    /** A stream is being refused for want of room, which does not count against the client. */
    private boolean refusing;

    /** What is being decoded, and how far the last whole frame or block of fields reached in it. */
    private ByteBuf input = Unpooled.EMPTY_BUFFER;

    private int decodedTo;

    /** Bytes that the reader has taken in since, and keeps until their block of fields ends. */
    private long unfinished;

    /** To stand just before this in the pipeline. */
    final FrameBatcher batcher = new FrameBatcher();

    /** Frames may still be on their way for any stream up to this one, since it may have been reset from here. */
    private int highestReset;

    private Http2Codec(
            Http2ConnectionDecoder decoder, Http2ConnectionEncoder encoder, Http2Settings settings, Multiplexer owner) {
        super(decoder, encoder, settings, true);
        this.owner = owner;
        this.largestBlock = Objects.requireNonNull(settings.maxHeaderListSize());
        this.partial = new PartialFrames(owner.account);
        setCumulator(Http2Codec::gather);
        setDiscardAfterReads(1); // or a run of reads that each end in mid-frame piles up in one buffer
    }

    /**
     * The codec's cumulator. When {@code more} is empty, it copies a waiting part of a frame out of the far larger
     * buffer into which that was read.
     */
    private static ByteBuf gather(ByteBufAllocator allocator, ByteBuf earlier, ByteBuf more) {
        if (more.isReadable() || !earlier.isReadable()) {
            return MERGE_CUMULATOR.cumulate(allocator, earlier, more);
        }
        ByteBuf snug = allocator.buffer(earlier.readableBytes()).writeBytes(earlier);
        earlier.release();
        more.release();
        return snug;
    }

    /** The most of one request's body that can be unread, in memory and on the way, once its handler has begun to read. */
    static int streamWindow(Account account) {
        return Math.max(Account.SMALLEST_WINDOW, 2 * account.receiveWindow());
    }

    /** A window that has been promised cannot be taken back, so only a server with plenty of memory promises a large one unasked. */
    private static int firstWindow(Account account) {
        return account.receiveWindow() == Account.LARGEST_WINDOW
                ? streamWindow(account)
                : Http2CodecUtil.DEFAULT_WINDOW_SIZE;
    }

    static Http2Codec create(Multiplexer owner, Limits limits) {
        CodecLogging.reduce();
        return new Builder(owner).build(limits);
    }

    private static final class Builder extends AbstractHttp2ConnectionHandlerBuilder<Http2Codec, Builder> {
        private final Multiplexer owner;

        Builder(Multiplexer owner) {
            this.owner = owner;
        }

        Http2Codec build(Limits limits) {
            // RFC 9113 has dropped the tree of priorities. Streams take turns.
            Http2Connection state = new DefaultHttp2Connection(true);
            state.remote()
                    .flowController(
                            new DefaultHttp2RemoteFlowController(state, new UniformStreamByteDistributor(state)));
            return connection(state)
                    .initialSettings(new Http2Settings()
                            .maxConcurrentStreams(limits.streams())
                            .maxHeaderListSize(limits.fieldBlock())
                            .initialWindowSize(firstWindow(owner.account)))
                    .frameListener(new Http2FrameAdapter()) // the builder wants one before the real one can exist
                    .encoderIgnoreMaxHeaderListSize(true)
                    .decoderEnforceMaxRstFramesPerWindow(limits.resets(), Limits.RESET_WINDOW_SECONDS)
                    .encoderEnforceMaxRstFramesPerWindow(0, 0) // see resetStream
                    .build();
        }

        @Override
        protected Http2Codec build(
                Http2ConnectionDecoder decoder, Http2ConnectionEncoder encoder, Http2Settings settings) {
            return new Http2Codec(decoder, encoder, settings, owner);
        }
    }

    void widenConnectionWindow(ChannelHandlerContext context) {
        DefaultHttp2LocalFlowController inbound =
                (DefaultHttp2LocalFlowController) decoder().flowController();
        Http2Stream all = connection().connectionStream();
        try {
            inbound.incrementWindowSize(all, CONNECTION_WINDOW - inbound.initialWindowSize(all));
            inbound.windowUpdateRatio(all, WINDOW_UPDATE_RATIO);
            flush(context);
        } catch (Http2Exception e) {
            onError(context, true, e);
        }
    }

    /** Netty's own limit would count a handler's failures too, and close without waiting for its GOAWAY to be sent. */
    @Override
    public ChannelFuture resetStream(ChannelHandlerContext context, int id, long code, ChannelPromise promise) {
        highestReset = Math.max(highestReset, id);
        boolean wasOpen = connection().stream(id) != null; // each frame that crossed a reset gets another
        ChannelFuture written = super.resetStream(context, id, code, promise);
        boolean provoked = wasOpen
                && !refusing
                && code != Http2Error.NO_ERROR.code()
                && code != Http2Error.CANCEL.code()
                && code != Http2Error.INTERNAL_ERROR.code();
        if (provoked && !ignoring && !owner.toleratesReset()) {
            onError(context, true, Http2Exception.connectionError(Http2Error.ENHANCE_YOUR_CALM, "Too many resets"));
        }
        return written;
    }

    /**
     * Netty's answers to HEADERS on a stream that is over are not those of RFC 9113, sections 5.1 and 5.1.1. Only its
     * messages tell which frame was at fault.
     */
    @Override
    protected void onStreamError(
            ChannelHandlerContext context, boolean outbound, Throwable cause, Http2Exception.StreamException error) {
        frameEnded();
        int id = error.streamId();
        Http2Stream stream = connection().stream(id);
        String message = String.valueOf(error.getMessage());
        if (id > highestReset && message.contains("HEADERS frame for an unknown stream")) {
            boolean latest = id == connection().remote().lastStreamCreated();
            Http2Error code = latest ? Http2Error.STREAM_CLOSED : Http2Error.PROTOCOL_ERROR;
            onError(context, false, Http2Exception.connectionError(code, "Stream %d cannot be opened again", id));
        } else if (stream != null && !stream.state().remoteSideOpen() && message.contains("too many headers")) {
            resetStream(context, id, Http2Error.STREAM_CLOSED.code(), context.newPromise());
        } else {
            super.onStreamError(context, outbound, cause, error);
        }
    }

    void refuseForWantOfRoom(ChannelHandlerContext context, int id) {
        refusing = true;
        try {
            encoder().writeRstStream(context, id, Http2Error.REFUSED_STREAM.code(), context.newPromise());
        } finally {
            refusing = false;
        }
    }

    /** A frame has been passed on. */
    void frameEnded() {
        decodedTo = input.readerIndex();
        unfinished = 0;
        partial.frameEnded();
    }

    /** Answers to pings and settings pile up unsent if the client sends those and reads nothing, so they count too. */
    @Override
    public void channelReadComplete(ChannelHandlerContext context) throws Exception {
        if (actualReadableBytes() > 0
                && internalBuffer().capacity() > 2 * actualReadableBytes()
                && !owner.account.isRoomy()) {
            channelRead(context, Unpooled.EMPTY_BUFFER); // see gather
        }
        super.channelReadComplete(context);
        if (!context.channel().isActive()) {
            return;
        }
        long unsent = Math.max(0, context.channel().bytesBeforeWritable() - MAX_UNCHARGED_OUTPUT_BYTES);
        long held = unfinished + (actualReadableBytes() > 0 ? internalBuffer().capacity() : 0) + unsent;
        if (!partial.hold(held)) {
            onError(
                    context,
                    false,
                    Http2Exception.connectionError(Http2Error.ENHANCE_YOUR_CALM, "The server is overloaded"));
            owner.account.evict();
            // Netty would free these only after every other socket that is ready has been read.
            ignoring = true;
            decoder().close();
            channelRead(context, Unpooled.EMPTY_BUFFER);
        }
    }

    void ignoreInput() {
        ignoring = true;
    }

    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) throws Exception {
        if (ignoring) {
            in.skipBytes(in.readableBytes());
        } else {
            input = in;
            decodedTo = in.readerIndex();
            try {
                super.decode(context, in, out);
            } finally {
                // Frames that the codec drops are not passed on either, hence the bound.
                unfinished = Math.min(unfinished + in.readerIndex() - decodedTo, 2 * largestBlock);
                input = Unpooled.EMPTY_BUFFER;
            }
        }
    }

    @Override
    protected void onConnectionError(
            ChannelHandlerContext context, boolean outbound, Throwable cause, @Nullable Http2Exception error) {
        Multiplexer.LOG.log(Level.DEBUG, "An HTTP/2 connection failed", cause);
        ignoring = true;
        super.onConnectionError(context, outbound, cause, error);
    }
}
