package dev.motet.http.client.pool;

import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http2.AbstractHttp2ConnectionHandlerBuilder;
import io.netty.handler.codec.http2.Http2ConnectionDecoder;
import io.netty.handler.codec.http2.Http2ConnectionEncoder;
import io.netty.handler.codec.http2.Http2ConnectionHandler;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameListener;
import io.netty.handler.codec.http2.Http2Settings;
import org.jspecify.annotations.Nullable;

/**
 * The client's HTTP/2 codec: Netty's, changed to report each fault before it acts on it. Runs on the reactor's thread.
 */
final class Http2ClientCodec extends Http2ConnectionHandler {
    /**
     * A listener for frames, and for the faults of single streams. A fault of the connection goes down the pipeline.
     */
    interface Listener extends Http2FrameListener {
        /** The stream is about to be reset. {@code outbound} means that the fault was met in writing. */
        void onStreamFault(int id, Throwable cause, boolean outbound);
    }

    private final Listener listener;

    private Http2ClientCodec(
            Http2ConnectionDecoder decoder, Http2ConnectionEncoder encoder, Http2Settings settings, Listener listener) {
        super(decoder, encoder, settings);
        this.listener = listener;
    }

    static Http2ClientCodec create(Http2Settings settings, Listener listener) {
        return new Builder(listener).build(settings);
    }

    private static final class Builder extends AbstractHttp2ConnectionHandlerBuilder<Http2ClientCodec, Builder> {
        private final Listener listener;

        Builder(Listener listener) {
            this.listener = listener;
        }

        Http2ClientCodec build(Http2Settings settings) {
            return server(false)
                    .initialSettings(settings)
                    .gracefulShutdownTimeoutMillis(0)
                    .frameListener(listener)
                    .build();
        }

        @Override
        protected Http2ClientCodec build(
                Http2ConnectionDecoder decoder, Http2ConnectionEncoder encoder, Http2Settings settings) {
            return new Http2ClientCodec(decoder, encoder, settings, listener);
        }
    }

    @Override
    protected void onStreamError(
            ChannelHandlerContext context, boolean outbound, Throwable cause, Http2Exception.StreamException fault) {
        listener.onStreamFault(fault.streamId(), cause, outbound);
        super.onStreamError(context, outbound, cause, fault);
    }

    @Override
    protected void onConnectionError(
            ChannelHandlerContext context, boolean outbound, Throwable cause, @Nullable Http2Exception fault) {
        if (!outbound) {
            context.fireExceptionCaught(cause);
        }
        super.onConnectionError(context, outbound, cause, fault);
    }
}
