package dev.motet.http.h3;

import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.mux.Multiplexer;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInitializer;
import io.netty.handler.codec.http3.DefaultHttp3GoAwayFrame;
import io.netty.handler.codec.http3.DefaultHttp3SettingsFrame;
import io.netty.handler.codec.http3.Http3;
import io.netty.handler.codec.http3.Http3ErrorCode;
import io.netty.handler.codec.http3.Http3ServerConnectionHandler;
import io.netty.handler.codec.http3.Http3Settings;
import io.netty.handler.codec.http3.Http3SettingsFrame;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicStreamChannel;
import java.util.Objects;

/** An HTTP/3 connection. Made on the reactor's thread, which touches all its fields. */
final class Http3ServerConnection extends Multiplexer {
    /** Closing drops what the client has yet to acknowledge, so it first gets this long to close by itself. */
    private static final long LINGER_MILLIS = 2_000;

    /** Between the ids of two requests. */
    private static final int ID_STEP = 4;

    final int streamWindow;
    private final QuicChannel quic;
    private long nextId;

    Http3ServerConnection(Reactor reactor, QuicChannel quic, ListenerSettings settings) {
        super(
                reactor,
                quic,
                settings,
                Objects.requireNonNull(quic.localSocketAddress()),
                Objects.requireNonNull(quic.remoteSocketAddress()));
        this.quic = quic;
        this.streamWindow = QuicListener.streamWindow(settings);
        ChannelHandler streams = new ChannelInitializer<QuicStreamChannel>() {
            @Override
            protected void initChannel(QuicStreamChannel stream) {
                admit(stream);
            }
        };
        Http3SettingsFrame frame =
                new DefaultHttp3SettingsFrame(new Http3Settings().maxFieldSectionSize(limits.fieldBlock()));
        quic.pipeline()
                .addLast(new Http3ServerConnectionHandler(streams, null, null, frame, true), new QuicErrorLogger());
        quic.closeFuture().addListener(closed -> channelClosed());
    }

    private void admit(QuicStreamChannel stream) {
        if (isDraining() && stream.streamId() >= nextId) {
            Http3RequestStream.abort(stream, Http3ErrorCode.H3_REQUEST_REJECTED);
        } else {
            nextId = Math.max(nextId, stream.streamId() + ID_STEP);
            RequestReader reader = new RequestReader(this, stream, limits);
            stream.pipeline().addFirst(reader.inputMeter()).addLast(reader);
        }
    }

    /** A stream has been reset by the client, or through its fault. */
    void countReset() {
        if (!toleratesReset()) {
            close(Http3ErrorCode.H3_EXCESSIVE_LOAD);
        }
    }

    @Override
    protected String protocol() {
        return "HTTP/3";
    }

    @Override
    protected void goAway() {

        QuicStreamChannel control = Http3.getLocalControlStream(quic);
        if (control == null) {
            quic.close();
        } else {
            control.writeAndFlush(new DefaultHttp3GoAwayFrame(nextId));
            noMoreStreams();
        }
    }

    @Override
    protected void finish() {
        after(LINGER_MILLIS, () -> close(Http3ErrorCode.H3_NO_ERROR));
    }

    private void close(Http3ErrorCode why) {
        quic.close(true, why.code(), Unpooled.EMPTY_BUFFER);
    }
}
