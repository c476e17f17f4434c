package dev.motet.http.h2;

import dev.motet.http.exchange.Limits;
import dev.motet.http.mux.RequestFields;
import dev.motet.http.mux.RequestStream;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2Connection.PropertyKey;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2EventAdapter;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2Settings;
import io.netty.handler.codec.http2.Http2Stream;
import org.jspecify.annotations.Nullable;

/**
 * The listener for the frames of one HTTP/2 connection. It opens a stream for each request, and passes later frames to
 * that stream. Runs on the reactor's thread.
 */
final class RequestFrameListener extends Http2EventAdapter {
    private final Http2ServerConnection connection;
    private final Http2Codec codec;
    private final Limits limits;
    private final PropertyKey key;
    private @Nullable Http2Headers upgraded;

    RequestFrameListener(Http2ServerConnection connection, Http2Codec codec, Limits limits) {
        this.connection = connection;
        this.codec = codec;
        this.limits = limits;
        this.key = codec.connection().newKey();
        codec.decoder().frameListener(this);
        codec.connection().addListener(this);
        takeOverStreamLimit();
    }

    /**
     * Lifts the codec's limit on streams, which {@code open} applies instead. The codec forgets a stream that it has
     * refused, and then fails the connection when the stream's body follows.
     */
    private void takeOverStreamLimit() {
        codec.connection().remote().maxActiveStreams(Integer.MAX_VALUE);
    }

    @Override
    public void onSettingsAckRead(ChannelHandlerContext context) {
        takeOverStreamLimit();
    }

    /**
     * Holds back the request of an upgrade until the client speaks HTTP/2, since some clients have little room for what
     * follows a 101.
     */
    void holdUntilPreface(Http2Headers request) {
        upgraded = request;
    }

    /** Starts the request that is held, if there is one. */
    void release(ChannelHandlerContext context) {
        Http2Headers request = upgraded;
        upgraded = null;
        Http2Stream state = codec.connection().stream(Http2CodecUtil.HTTP_UPGRADE_STREAM_ID);
        if (request != null && state != null) {
            open(context, state, request, true);
        }
    }

    @Override
    public void onSettingsRead(ChannelHandlerContext context, Http2Settings settings) {
        codec.frameEnded();
        release(context);
    }

    @Override
    public void onWindowUpdateRead(ChannelHandlerContext context, int id, int increment) {
        codec.frameEnded();
    }

    @Override
    public void onPingRead(ChannelHandlerContext context, long payload) {
        codec.frameEnded();
    }

    @Override
    public void onHeadersRead(ChannelHandlerContext context, int id, Http2Headers fields, int padding, boolean last) {
        codec.frameEnded();
        Http2Stream state = codec.connection().stream(id);
        RequestStream stream = state.getProperty(key);
        if (stream == null) {
            open(context, state, fields, last);
        } else if (last) {
            stream.receiveEnd(fields);
        } else {
            stream.reset(RequestStream.Reset.MALFORMED);
        }
    }

    @Override
    public void onHeadersRead(
            ChannelHandlerContext context,
            int id,
            Http2Headers fields,
            int dependency,
            short weight,
            boolean exclusive,
            int padding,
            boolean last) {
        onHeadersRead(context, id, fields, padding, last);
    }

    private void open(ChannelHandlerContext context, Http2Stream state, Http2Headers fields, boolean last) {
        boolean tooMany = codec.connection().numActiveStreams() > limits.streams();
        RequestFields request = tooMany ? null : RequestFields.parse(fields, limits);
        if (request == null) {
            Http2Error error = tooMany ? Http2Error.REFUSED_STREAM : Http2Error.PROTOCOL_ERROR;
            codec.encoder().writeRstStream(context, state.id(), error.code(), context.newPromise());
            return;
        }
        RequestStream stream = new Http2RequestStream(connection, codec, context, state, request, last);
        state.setProperty(key, stream);
        connection.opened(stream);
    }

    /** Returns how many bytes the client may replace at once. It may replace the rest as the handler reads them. */
    @Override
    public int onDataRead(ChannelHandlerContext context, int id, ByteBuf data, int padding, boolean last) {
        codec.frameEnded();
        RequestStream stream = codec.connection().stream(id).getProperty(key);
        boolean kept = stream != null && stream.receive(data);
        if (stream != null && last) {
            stream.receiveEnd(null);
        }
        return padding + (kept ? 0 : data.readableBytes());
    }

    @Override
    public void onRstStreamRead(ChannelHandlerContext context, int id, long error) {
        codec.frameEnded();
        lose(codec.connection().stream(id), RequestStream.Loss.RESET_BY_CLIENT);
    }

    @Override
    public void onStreamClosed(Http2Stream state) {
        if (state.isResetSent()) {
            lose(state, RequestStream.Loss.PROTOCOL_ERROR);
        }
    }

    private void lose(Http2Stream state, RequestStream.Loss why) {
        RequestStream stream = state.getProperty(key);
        if (stream != null) {
            stream.lose(why);
        }
    }

    @Override
    public void onPingAckRead(ChannelHandlerContext context, long payload) {
        connection.pingWasAnswered(payload);
    }
}
