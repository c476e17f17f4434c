package dev.motet.http.h2;

import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.Upgrade;
import dev.motet.http.mux.Multiplexer;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.netty.ChannelEnds;
import dev.motet.io.internal.netty.SendBuffer;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.DuplexChannel;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2Settings;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;
import java.lang.System.Logger.Level;

/**
 * A server's HTTP/2 connection. It sets up the pipeline and carries out the graceful close. It is made on the reactor's
 * thread, which alone touches its fields.
 */
public final class Http2ServerConnection extends Multiplexer implements Upgrade.Successor {
    /** How long the client has to confirm a GOAWAY, before requests that are still on their way are turned down. */
    private static final long ROUND_TRIP_MILLIS = 1_000;

    /** How long input is read and dropped after the last response, since closing with unread input would reset. */
    private static final long LINGER_MILLIS = 2_000;

    private static final long FIRST_PROBE_MILLIS = 50;
    private static final long LONGEST_PROBE_MILLIS = 10_000;

    /** The payload of the PING that follows the first GOAWAY. */
    private static final long GOAWAY_PING_PAYLOAD = 0x6d6f746574L;

    /** What the codec and its tables take, beyond an HTTP/1 connection. */
    private static final int CODEC_BYTES = 8 * 1024;

    private final Http2Codec codec;
    private final ChannelHandlerContext context;
    private final RequestFrameListener frames;

    private boolean inputEnded;

    /** Adds HTTP/2 to the end of the pipeline of a registered channel. */
    public Http2ServerConnection(Reactor reactor, Channel channel, ListenerSettings settings) {
        super(reactor, channel, settings, channel.localAddress(), channel.remoteAddress());
        account.charge(Resource.CONNECTIONS, CODEC_BYTES);
        SendBuffer.setLimited(channel, true);
        this.codec = Http2Codec.create(this, limits);
        this.frames = new RequestFrameListener(this, codec, limits);
        channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
        channel.pipeline().addLast(codec.batcher, codec, new TailHandler());
        this.context = channel.pipeline().context(codec);
        channel.closeFuture().addListener(closed -> channelClosed());
        codec.widenConnectionWindow(context);
    }

    /** Takes over the request that asked for the upgrade, as stream 1. */
    void adopt(Http2Settings settings, Http2Headers request) {
        try {
            codec.onHttpServerUpgrade(settings);
            frames.holdUntilPreface(request);
        } catch (Http2Exception e) {
            codec.onError(context, false, e);
        }
    }

    @Override
    protected String protocol() {
        return "HTTP/2";
    }

    /** Sends GOAWAY in two steps, so that no request that crosses the first one is lost (RFC 9113, section 6.8). */
    @Override
    protected void goAway() {
        if (inputEnded || !codec.decoder().prefaceReceived()) {
            sendLastStream();
            return;
        }
        sendGoAway(Integer.MAX_VALUE);
        codec.encoder().writePing(context, false, GOAWAY_PING_PAYLOAD, context.newPromise());
        flushSoon();
        after(ROUND_TRIP_MILLIS, this::sendLastStream);
    }

    void pingWasAnswered(long payload) {
        if (payload == GOAWAY_PING_PAYLOAD && codec.connection().goAwaySent()) {
            sendLastStream();
        }
    }

    private void sendLastStream() {
        if (!isLastStreamKnown()) {
            frames.release(context);
            sendGoAway(codec.connection().remote().lastStreamCreated());
            flushSoon();
            noMoreStreams();
        }
    }

    private void sendGoAway(int lastStream) {
        codec.goAway(context, lastStream, Http2Error.NO_ERROR.code(), Unpooled.EMPTY_BUFFER, context.newPromise());
    }

    @Override
    protected void finish() {

        codec.ignoreInput();
        channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(written -> {
            SslHandler tls = channel.pipeline().get(SslHandler.class);
            if (inputEnded) {
                channel.close();
            } else if (tls != null) {
                tls.closeOutbound();
            } else {
                ((DuplexChannel) channel).shutdownOutput();
            }
        });
        after(LINGER_MILLIS, channel::close);
    }

    /**
     * Pings a client whose input has ended, at growing intervals. A client that has gone and one that has only
     * half-closed look the same until something is sent to them.
     */
    private void probe(long millis) {
        after(millis, () -> {
            if (!isFinishing()) {
                codec.encoder()
                        .writePing(context, false, 0, context.newPromise())
                        .addListener(ChannelFutureListener.CLOSE_ON_FAILURE);
                flushSoon();
                probe(Math.min(2 * millis, LONGEST_PROBE_MILLIS));
            }
        });
    }

    @Override
    public boolean isBroken() {
        return !channel.isActive();
    }

    @Override
    public void close() {
        reactor.close(channel);
    }

    /** The last handler of the pipeline. */
    private final class TailHandler extends ChannelInboundHandlerAdapter {
        @Override
        public void userEventTriggered(ChannelHandlerContext ignored, Object event) {
            boolean end = ChannelEnds.isEndOfInput(event);
            if (!end || inputEnded) {
                return;
            }
            inputEnded = true;
            if (isFinishing()) {
                channel.close();
                return;
            }
            inputEnded();
            beginDraining();
            sendLastStream();
            probe(FIRST_PROBE_MILLIS);
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext ignored, Throwable cause) {
            boolean expected = cause instanceof IOException || cause.getCause() instanceof IOException;
            LOG.log(expected ? Level.DEBUG : Level.WARNING, "A connection failed", cause);
            channel.close();
        }
    }
}
