package dev.motet.http.h2;

import dev.motet.http.exchange.Limits;
import dev.motet.http.mux.Multiplexer;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http2.AbstractHttp2ConnectionHandlerBuilder;
import io.netty.handler.codec.http2.DefaultHttp2Connection;
import io.netty.handler.codec.http2.DefaultHttp2LocalFlowController;
import io.netty.handler.codec.http2.DefaultHttp2RemoteFlowController;
import io.netty.handler.codec.http2.Http2Connection;
import io.netty.handler.codec.http2.Http2ConnectionDecoder;
import io.netty.handler.codec.http2.Http2ConnectionEncoder;
import io.netty.handler.codec.http2.Http2ConnectionHandler;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameAdapter;
import io.netty.handler.codec.http2.Http2Settings;
import io.netty.handler.codec.http2.Http2Stream;
import io.netty.handler.codec.http2.UniformStreamByteDistributor;
import java.lang.System.Logger.Level;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Netty's framing, stream states and flow control, with this server's limits. */
final class Http2Codec extends Http2ConnectionHandler {
    /** The most of one request's body that can be unread, in memory and on the way. */
    private static final int STREAM_WINDOW = 512 * 1024;

    /** The same for all the requests of a connection. */
    private static final int CONNECTION_WINDOW = 4 * 1024 * 1024;

    /** The connection's window is topped up early, so that a few streams that are not read cannot stall the rest. */
    private static final float TOP_UP_AT = 15 / 16f;

    private boolean ignoring;

    private Http2Codec(Http2ConnectionDecoder decoder, Http2ConnectionEncoder encoder, Http2Settings settings) {
        super(decoder, encoder, settings, true);
    }

    static Http2Codec create(Limits limits) {
        return new Builder().build(limits);
    }

    private static final class Builder extends AbstractHttp2ConnectionHandlerBuilder<Http2Codec, Builder> {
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
                            .initialWindowSize(STREAM_WINDOW))
                    .frameListener(new Http2FrameAdapter()) // the builder wants one before the real one can exist
                    .encoderIgnoreMaxHeaderListSize(true)
                    .decoderEnforceMaxRstFramesPerWindow(limits.resets(), Limits.RESET_WINDOW_SECONDS)
                    .encoderEnforceMaxRstFramesPerWindow(limits.resets(), Limits.RESET_WINDOW_SECONDS)
                    .build();
        }

        @Override
        protected Http2Codec build(
                Http2ConnectionDecoder decoder, Http2ConnectionEncoder encoder, Http2Settings settings) {
            return new Http2Codec(decoder, encoder, settings);
        }
    }

    void widenConnectionWindow(ChannelHandlerContext context) {
        DefaultHttp2LocalFlowController inbound =
                (DefaultHttp2LocalFlowController) decoder().flowController();
        Http2Stream all = connection().connectionStream();
        try {
            inbound.incrementWindowSize(all, CONNECTION_WINDOW - inbound.initialWindowSize(all));
            inbound.windowUpdateRatio(all, TOP_UP_AT);
            flush(context);
        } catch (Http2Exception e) {
            onError(context, true, e);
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
            super.decode(context, in, out);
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
