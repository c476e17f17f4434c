package dev.motet.http.client.pool;

import dev.motet.http.mux.Chatter;
import dev.motet.io.internal.flow.Latch;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.handler.codec.http2.DefaultHttp2WindowUpdateFrame;
import io.netty.handler.codec.http2.Http2Connection;
import io.netty.handler.codec.http2.Http2FrameCodec;
import io.netty.handler.codec.http2.Http2FrameCodecBuilder;
import io.netty.handler.codec.http2.Http2GoAwayFrame;
import io.netty.handler.codec.http2.Http2MultiplexHandler;
import io.netty.handler.codec.http2.Http2Settings;
import io.netty.handler.codec.http2.Http2SettingsFrame;
import io.netty.handler.codec.http2.Http2StreamChannelBootstrap;
import io.netty.handler.flush.FlushConsolidationHandler;
import io.netty.util.ReferenceCountUtil;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** An HTTP/2 connection, which carries as many requests at once as the server allows. */
final class Http2Link extends Link {
    /** How much of one response a server may send ahead of its reader. */
    private static final int STREAM_WINDOW = 512 * 1024;

    /** Large enough that responses which are not being read never hold up the others. */
    private static final int CONNECTION_WINDOW = 1 << 30;

    /** Stream numbers cannot be reused, so a connection retires well before they run out. */
    private static final int LAST_STREAM = 1 << 30;

    /** Netty keeps stream 1 for an upgrade. */
    private static final int FIRST_STREAM = 3;

    /** Opens when the server's settings have come, or never will. */
    final Latch greeted = new Latch("an HTTP/2 server's settings");

    private final Http2Connection connection;
    private final Set<Http2Transfer> transfers = new LinkedHashSet<>();

    private boolean distrusted;

    /** The last stream that a GOAWAY names; -1 before one. */
    private int lastTaken = -1;

    Http2Link(Route route, Channel channel) {
        super(route, channel);
        Chatter.hush();
        Http2FrameCodec codec = Http2FrameCodecBuilder.forClient()
                .initialSettings(new Http2Settings()
                        .pushEnabled(false)
                        .initialWindowSize(STREAM_WINDOW)
                        .maxHeaderListSize(route.settings.maxHeaders()))
                .gracefulShutdownTimeoutMillis(0)
                .build();
        connection = codec.connection();
        // The requests of one turn of the loop share a TLS record and a write.
        var gatherer =
                new FlushConsolidationHandler(FlushConsolidationHandler.DEFAULT_EXPLICIT_FLUSH_AFTER_FLUSHES, true);
        channel.pipeline()
                .addLast(gatherer, codec, new GoAwayWatch(), new Http2MultiplexHandler(new RefuseStreams()), this);
        channel.writeAndFlush(new DefaultHttp2WindowUpdateFrame(CONNECTION_WINDOW));
        channel.closeFuture().addListener(closed -> greeted.open());
    }

    /** Netty tells the streams of a GOAWAY before its connection has noted it, and in a copy that lacks the last stream. */
    private final class GoAwayWatch extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object frame) {
            if (frame instanceof Http2GoAwayFrame goAway) {
                lastTaken = goAway.lastStreamId();
            }
            context.fireChannelRead(frame);
        }
    }

    private static final class RefuseStreams extends ChannelInitializer<Channel> {
        @Override
        protected void initChannel(Channel pushed) {
            pushed.close();
        }
    }

    @Override
    boolean hasRoom() {
        return greeted.isOpen()
                && channel.isActive()
                && !isRetired()
                && connection.local().canOpenStream();
    }

    private boolean isRetired() {
        return distrusted || lastTaken >= 0 || connection.local().lastStreamCreated() >= LAST_STREAM;
    }

    @Override
    Transfer begin(Outgoing request) {
        wake();
        // On the reactor's thread, a stream is open by the time that open() returns.
        Channel stream = new Http2StreamChannelBootstrap(channel).open().resultNow();
        Http2Transfer transfer = new Http2Transfer(this, stream, request);
        transfers.add(transfer);
        transfer.start();
        return transfer;
    }

    void ended(Http2Transfer transfer) {
        transfers.remove(transfer);
        restIfIdle();
    }

    private void restIfIdle() {
        if (transfers.isEmpty() && isRetired()) {
            close();
        } else if (transfers.isEmpty()) {
            rest();
        }
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object frame) {
        if (frame instanceof Http2SettingsFrame) {
            greeted.open();
        } else if (frame instanceof Http2GoAwayFrame) {
            restIfIdle();
        }
        ReferenceCountUtil.release(frame);
    }

    @Override
    void breakOff(Throwable cause) {
        List.copyOf(transfers).forEach(transfer -> transfer.lose(cause));
        close();
    }

    @Override
    void distrust() {
        distrusted = true;
        restIfIdle();
    }

    /** Called for each request that finds the connection dead. One that said goodbye tells nothing of the others. */
    void foundDead() {
        if (!isRetired()) {
            route.distrustLinks();
        }
    }

    /** After a GOAWAY, whether the server took any stream. */
    boolean servedOthers() {
        return lastTaken >= FIRST_STREAM;
    }

    boolean wasUsedBefore() {
        return connection.local().lastStreamCreated() > 0;
    }
}
