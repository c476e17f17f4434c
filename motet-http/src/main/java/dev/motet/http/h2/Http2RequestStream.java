package dev.motet.http.h2;

import dev.motet.http.mux.RequestFields;
import dev.motet.http.mux.RequestStream;
import dev.motet.http.mux.ResponseFields;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2Stream;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A request's stream on HTTP/2. It writes the response through the codec, and renews the flow-control window as the
 * body is read.
 */
final class Http2RequestStream extends RequestStream {
    private static final int USUAL_FIELDS = 8;

    private final Http2ServerConnection connection;
    private final Http2Codec codec;
    private final ChannelHandlerContext context;
    private final Http2Stream state;

    /** Bytes that the handler has read and the codec has yet to hear of. While there are any, a task is due. */
    private final AtomicInteger read = new AtomicInteger();

    Http2RequestStream(
            Http2ServerConnection connection,
            Http2Codec codec,
            ChannelHandlerContext context,
            Http2Stream state,
            RequestFields request,
            boolean bodiless) {
        super(connection, request, bodiless, null);
        this.connection = connection;
        this.codec = codec;
        this.context = context;
        this.state = state;
    }

    @Override
    protected ChannelFuture write(ResponseFields fields, boolean last) {
        return codec.encoder().writeHeaders(context, state.id(), block(fields), 0, last, context.newPromise());
    }

    private static Http2Headers block(ResponseFields fields) {
        Http2Headers block = new DefaultHttp2Headers(false, USUAL_FIELDS);
        fields.addTo(block);
        return block;
    }

    @Override
    protected ChannelFuture writeWhole(ResponseFields head, ByteBuf data) {
        Http2Headers block = block(head);
        return SmallResponse.suits(state, block, data)
                ? new SmallResponse(codec, state, data, context.newPromise()).send(context, block)
                : super.writeWhole(head, data);
    }

    @Override
    protected ChannelFuture write(ByteBuf data, boolean last) {
        return codec.encoder().writeData(context, state.id(), data, 0, last, context.newPromise());
    }

    @Override
    protected void writeReset(Reset why) {
        Http2Error error = switch (why) {
            case ANSWERED -> Http2Error.NO_ERROR;
            case REFUSED, OVERLOADED -> Http2Error.REFUSED_STREAM;
            case MALFORMED -> Http2Error.PROTOCOL_ERROR;
            case FAILED -> Http2Error.INTERNAL_ERROR;
            case TOO_SLOW -> Http2Error.CANCEL;
        };
        if (state.state() == Http2Stream.State.CLOSED) {
            return;
        }
        if (why == Reset.OVERLOADED) {
            codec.refuseForWantOfRoom(context, state.id());
        } else {
            codec.encoder().writeRstStream(context, state.id(), error.code(), context.newPromise());
        }
    }

    @Override
    protected boolean lacksCredit() {
        return codec.encoder().flowController().windowSize(state) <= 0;
    }

    @Override
    protected void bodyWasRead(int count) {
        if (read.getAndAdd(count) == 0) {
            connection.reactor.submit(() -> reopenWindow(read.getAndSet(0)));
        }
    }

    @Override
    protected void bodyWasDropped() {
        reopenWindow(Integer.MAX_VALUE);
    }

    private void reopenWindow(int count) {
        int growth = state.state().remoteSideOpen()
                ? Http2Codec.streamWindow(connection.account)
                        - codec.decoder().flowController().initialWindowSize(state)
                : 0;
        if (ReceiveWindows.renew(codec, context, state, count, growth)) {
            connection.flushSoon();
        }
    }
}
