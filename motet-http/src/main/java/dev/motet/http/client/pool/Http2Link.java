package dev.motet.http.client.pool;

import dev.motet.http.mux.CodecLogging;
import dev.motet.io.internal.flow.Latch;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http2.Http2Connection;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2FrameAdapter;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2Settings;
import io.netty.handler.flush.FlushConsolidationHandler;
import io.netty.util.collection.IntObjectHashMap;
import io.netty.util.collection.IntObjectMap;
import java.net.SocketException;
import java.util.List;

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
    final Latch settingsReceived = new Latch("an HTTP/2 server's settings");

    final Http2ClientCodec codec;
    final ChannelHandlerContext context;

    private final Http2Connection connection;
    private final IntObjectMap<Http2Transfer> transfers = new IntObjectHashMap<>();
    private boolean distrusted;

    /** The last stream that a GOAWAY names; -1 before one. */
    private int lastTaken = -1;

    Http2Link(Route route, Channel channel) {
        super(route, channel);
        CodecLogging.reduce();
        Http2Settings settings = new Http2Settings()
                .pushEnabled(false)
                .initialWindowSize(STREAM_WINDOW)
                .maxHeaderListSize(route.settings.maxHeaders());
        codec = Http2ClientCodec.create(settings, new Frames());
        connection = codec.connection();
        // The requests of one turn of the loop share a TLS record and a write.
        var gatherer =
                new FlushConsolidationHandler(FlushConsolidationHandler.DEFAULT_EXPLICIT_FLUSH_AFTER_FLUSHES, true);
        context = channel.pipeline().addLast(gatherer, codec, this).context(codec);
        channel.closeFuture().addListener(closed -> settingsReceived.open());
        try {
            connection.local().flowController().incrementWindowSize(connection.connectionStream(), CONNECTION_WINDOW);
        } catch (Http2Exception e) {
            codec.onError(context, true, e);
        }
        channel.flush();
    }

    /** The listener that gives each frame to its transfer, unless that is over. */
    private final class Frames extends Http2FrameAdapter implements Http2ClientCodec.Listener {
        @Override
        public void onSettingsRead(ChannelHandlerContext from, Http2Settings settings) {
            settingsReceived.open();
        }

        @Override
        public void onHeadersRead(
                ChannelHandlerContext from,
                int id,
                Http2Headers block,
                int dependency,
                short weight,
                boolean exclusive,
                int padding,
                boolean last) {
            Http2Transfer transfer = transfers.get(id);
            if (transfer != null) {
                transfer.read(block, last);
            }
        }

        /** Returns by how much the stream's window may be renewed. */
        @Override
        public int onDataRead(ChannelHandlerContext from, int id, ByteBuf data, int padding, boolean last) {
            int length = data.readableBytes() + padding;
            Http2Transfer transfer = transfers.get(id);
            return transfer == null || transfer.read(data, last) ? length : 0;
        }

        @Override
        public void onRstStreamRead(ChannelHandlerContext from, int id, long code) {
            Http2Transfer transfer = transfers.get(id);
            if (transfer != null) {
                transfer.wasReset(code);
            }
        }

        @Override
        public void onGoAwayRead(ChannelHandlerContext from, int lastId, long code, ByteBuf debugData) {
            lastTaken = lastId;
            for (Http2Transfer transfer : List.copyOf(transfers.values())) {
                if (transfer.id > lastId) {
                    transfer.wasNotTaken(code);
                }
            }
            idleOrCloseIfUnused();
        }

        @Override
        public void onStreamFault(int id, Throwable cause, boolean outbound) {
            Http2Transfer transfer = transfers.get(id);
            if (transfer != null) {
                transfer.metFault(cause, outbound);
            }
        }
    }

    @Override
    boolean hasRoom() {
        return settingsReceived.isOpen()
                && channel.isActive()
                && !isRetired()
                && connection.local().canOpenStream();
    }

    private boolean isRetired() {
        return distrusted || lastTaken >= 0 || connection.local().lastStreamCreated() >= LAST_STREAM;
    }

    @Override
    Transfer begin(Outgoing request) {
        cancelIdleTimer();
        Http2Transfer transfer = new Http2Transfer(this, connection.local().incrementAndGetNextStreamId(), request);
        transfers.put(transfer.id, transfer);
        transfer.start();
        return transfer;
    }

    void ended(Http2Transfer transfer) {
        transfers.remove(transfer.id);
        idleOrCloseIfUnused();
    }

    private void idleOrCloseIfUnused() {
        if (transfers.isEmpty() && isRetired()) {
            close();
        } else if (transfers.isEmpty()) {
            startIdleTimer();
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext from) {
        if (!transfers.isEmpty()) {
            loseAll(new SocketException("The connection ended before the response did"));
        }
    }

    @Override
    void breakOff(Throwable cause) {
        loseAll(cause);
        close();
    }

    private void loseAll(Throwable cause) {
        List.copyOf(transfers.values()).forEach(transfer -> transfer.lose(cause));
    }

    @Override
    void distrust() {
        distrusted = true;
        idleOrCloseIfUnused();
    }

    /**
     * Called for each request that finds the connection dead. If it had been retired, as by a GOAWAY, its end says
     * nothing about the other connections.
     */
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
