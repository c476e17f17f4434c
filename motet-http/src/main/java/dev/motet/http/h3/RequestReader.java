package dev.motet.http.h3;

import dev.motet.http.exchange.Limits;
import dev.motet.http.mux.Multiplexer;
import dev.motet.http.mux.PartialFrames;
import dev.motet.http.mux.RequestFields;
import dev.motet.http.mux.RequestStream;
import dev.motet.io.internal.budget.Account;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http3.Http3DataFrame;
import io.netty.handler.codec.http3.Http3ErrorCode;
import io.netty.handler.codec.http3.Http3Headers;
import io.netty.handler.codec.http3.Http3HeadersFrame;
import io.netty.handler.codec.http3.Http3RequestStreamInboundHandler;
import io.netty.handler.codec.quic.QuicStreamChannel;
import io.netty.handler.codec.quic.QuicStreamResetException;
import java.lang.System.Logger.Level;
import org.jspecify.annotations.Nullable;

/** A pipeline handler that turns the frames of one QUIC stream into a request. Runs on the reactor's thread. */
final class RequestReader extends Http3RequestStreamInboundHandler {
    private final Http3ServerConnection connection;
    private final QuicStreamChannel channel;
    private final Limits limits;
    private @Nullable RequestStream stream;
    private @Nullable Http3Headers trailers;
    private final PartialFrames partial;

    /** Bytes that the codec has been fed since it last passed a frame on. */
    private long unfinished;

    private boolean failed;

    RequestReader(Http3ServerConnection connection, QuicStreamChannel channel, Limits limits) {
        this.connection = connection;
        this.channel = channel;
        this.limits = limits;
        this.partial = new PartialFrames(connection.account);
        channel.closeFuture().addListener(closed -> partial.hold(0));
    }

    /** To stand before the codec, and charge for what that keeps. */
    ChannelHandler inputMeter() {
        return new ChannelInboundHandlerAdapter() {
            @Override
            public void channelRead(ChannelHandlerContext context, Object message) {
                unfinished += message instanceof ByteBuf bytes ? bytes.readableBytes() : 0;
                context.fireChannelRead(message);
                // Frames that the codec drops are not passed on either, hence the bound.
                long held = unfinished == 0 || !channel.isOpen()
                        ? 0
                        : Account.BLOCK + 2 * Math.min(unfinished, limits.fieldBlock());
                if (!partial.hold(held)) {
                    fail(stream == null ? Http3ErrorCode.H3_REQUEST_REJECTED : Http3ErrorCode.H3_EXCESSIVE_LOAD);
                }
            }
        };
    }

    @Override
    protected void channelRead(ChannelHandlerContext context, Http3HeadersFrame frame) {
        unfinished = 0;
        if (stream != null || failed) {
            trailers = frame.headers();
            return;
        }
        RequestFields request = RequestFields.parse(frame.headers(), limits);
        if (request == null) {
            fail(Http3ErrorCode.H3_MESSAGE_ERROR);
        } else {
            stream = new Http3RequestStream(connection, channel, request);
            connection.opened(stream);
        }
    }

    @Override
    protected void channelRead(ChannelHandlerContext context, Http3DataFrame frame) {
        unfinished = 0;
        try {
            if (stream != null) {
                stream.receive(frame.content());
            }
        } finally {
            frame.release();
        }
    }

    @Override
    protected void channelInputClosed(ChannelHandlerContext context) {
        if (stream == null) {
            fail(Http3ErrorCode.H3_REQUEST_INCOMPLETE);
        } else if (!failed) {
            stream.receiveEnd(trailers);
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        Multiplexer.LOG.log(Level.DEBUG, "An HTTP/3 stream failed", cause);
        fail(
                cause instanceof QuicStreamResetException
                        ? Http3ErrorCode.H3_REQUEST_CANCELLED
                        : Http3ErrorCode.H3_MESSAGE_ERROR);
    }

    private void fail(Http3ErrorCode why) {
        if (failed) {
            return;
        }
        failed = true;
        if (stream != null) {
            stream.lose(
                    switch (why) {
                        case H3_REQUEST_CANCELLED -> RequestStream.Loss.RESET_BY_CLIENT;
                        case H3_EXCESSIVE_LOAD -> RequestStream.Loss.OVERLOADED;
                        default -> RequestStream.Loss.PROTOCOL_ERROR;
                    });
        }
        Http3RequestStream.abort(channel, why);
        connection.countReset();
    }
}
