package dev.motet.http.h3;

import dev.motet.http.mux.RequestFields;
import dev.motet.http.mux.RequestStream;
import dev.motet.http.mux.ResponseFields;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.flow.Backpressure;
import dev.motet.io.internal.flow.Valve;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelFutureListener;
import io.netty.handler.codec.http3.DefaultHttp3DataFrame;
import io.netty.handler.codec.http3.DefaultHttp3Headers;
import io.netty.handler.codec.http3.DefaultHttp3HeadersFrame;
import io.netty.handler.codec.http3.DefaultHttp3UnknownFrame;
import io.netty.handler.codec.http3.Http3ErrorCode;
import io.netty.handler.codec.http3.Http3Headers;
import io.netty.handler.codec.quic.QuicStreamChannel;

/**
 * A request's stream on HTTP/3. QUIC renews the window of the body whenever the channel is read, so back-pressure is a
 * valve that stops reading.
 */
final class Http3RequestStream extends RequestStream {
    /** A type of frame that is reserved to mean nothing (RFC 9114, section 7.2.8). */
    private static final long PADDING = 0x40;

    private final QuicStreamChannel channel;
    private final FrameGatherer gatherer = new FrameGatherer();
    private boolean ending;

    Http3RequestStream(Http3ServerConnection connection, QuicStreamChannel channel, RequestFields request) {
        super(connection, request, false, new ChargedValve(connection, channel));
        this.channel = channel;
        channel.pipeline().addFirst(gatherer);
    }

    /**
     * A valve that charges the account for one window while it is shut. When reading has stopped, the native library
     * still takes in up to that much, where Motet cannot see it.
     */
    private static final class ChargedValve implements Backpressure {
        private final Http3ServerConnection connection;
        private final Valve valve;

        ChargedValve(Http3ServerConnection connection, QuicStreamChannel channel) {
            this.connection = connection;
            this.valve = new Valve(connection.reactor, channel);
        }

        @Override
        public void hold() {
            connection.account.charge(Resource.MEMORY, connection.streamWindow);
            valve.hold();
        }

        @Override
        public void release() {
            connection.account.charge(Resource.MEMORY, -connection.streamWindow);
            valve.release();
        }
    }

    /** Closing alone would end the stream as though all were well. */
    static void abort(QuicStreamChannel channel, Http3ErrorCode why) {
        channel.shutdown(why.code()).addListener(ChannelFutureListener.CLOSE);
    }

    @Override
    protected ChannelFuture write(ResponseFields fields, boolean last) {
        return send(encode(fields), last);
    }

    @Override
    protected ChannelFuture write(ByteBuf data, boolean last) {
        return send(channel.write(new DefaultHttp3DataFrame(data)), last);
    }

    @Override
    protected ChannelFuture writeWhole(ResponseFields head, ByteBuf data) {
        ChannelFuture encoded = encode(head);
        if (encoded.isSuccess()) {
            return write(data, true);
        }
        data.release();
        return send(encoded, false);
    }

    private ChannelFuture encode(ResponseFields fields) {
        Http3Headers block = new DefaultHttp3Headers(false);
        fields.addTo(block);
        return channel.write(new DefaultHttp3HeadersFrame(block));
    }

    /**
     * Once a client has ended its request and then cancelled it, QUIC forgets the stream. Netty takes that for a lack of
     * room and would queue for ever; but with a real lack of room, the capacity that it reports is zero.
     */
    private ChannelFuture send(ChannelFuture encoded, boolean last) {
        ending = last;
        ChannelFuture written = gatherer.send(encoded, last);
        if (!written.isDone() && channel.bytesBeforeUnwritable() > 0) {
            reset(Reset.FAILED);
        }
        return written;
    }

    @Override
    protected void writeReset(Reset why) {
        switch (why) {
            case ANSWERED ->
                channel.shutdownInput(Http3ErrorCode.H3_NO_ERROR.code()).addListener(ChannelFutureListener.CLOSE);
            case REFUSED, OVERLOADED -> abort(channel, Http3ErrorCode.H3_REQUEST_REJECTED);
            case MALFORMED -> abort(channel, Http3ErrorCode.H3_MESSAGE_ERROR);
            case FAILED -> abort(channel, Http3ErrorCode.H3_INTERNAL_ERROR);
            case TOO_SLOW -> abort(channel, Http3ErrorCode.H3_REQUEST_CANCELLED);
        }
    }

    /**
     * Sends a frame of padding. QUIC closes a connection that is silent, even while a handler works, and Netty reports
     * that a client wants no more of a response only when something is written.
     */
    @Override
    protected void wasQuiet() {
        if (!ending) {
            send(channel.write(new DefaultHttp3UnknownFrame(PADDING, Unpooled.EMPTY_BUFFER)), false)
                    .addListener(done -> {
                        if (!done.isSuccess()) {
                            reset(Reset.FAILED);
                        }
                    });
        }
    }

    /** QUIC reports one capacity for the stream's window, the connection's and congestion together. */
    @Override
    protected boolean lacksCredit() {
        return true;
    }

    @Override
    protected void bodyWasRead(int count) {}

    @Override
    protected void bodyWasDropped() {}
}
