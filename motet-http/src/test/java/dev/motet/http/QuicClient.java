package dev.motet.http;

import static dev.motet.testing.Certificates.CA;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.handler.codec.http3.DefaultHttp3DataFrame;
import io.netty.handler.codec.http3.DefaultHttp3HeadersFrame;
import io.netty.handler.codec.http3.Http3;
import io.netty.handler.codec.http3.Http3ClientConnectionHandler;
import io.netty.handler.codec.http3.Http3DataFrame;
import io.netty.handler.codec.http3.Http3ErrorCode;
import io.netty.handler.codec.http3.Http3GoAwayFrame;
import io.netty.handler.codec.http3.Http3HeadersFrame;
import io.netty.handler.codec.http3.Http3RequestStreamInboundHandler;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicConnectionCloseEvent;
import io.netty.handler.codec.quic.QuicSslContextBuilder;
import io.netty.handler.codec.quic.QuicStreamChannel;
import io.netty.handler.codec.quic.QuicStreamResetException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** An HTTP/3 client on Netty's own event loop, which sends exactly the frames that it is told to. */
final class QuicClient implements AutoCloseable {
    private final EventLoopGroup group = new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
    final CompletableFuture<Long> goAway = new CompletableFuture<>();
    final CompletableFuture<Integer> closeCode = new CompletableFuture<>();
    private QuicChannel quic;

    QuicClient connect(int port) throws Exception {
        ChannelHandler codec = Http3.newQuicClientCodecBuilder()
                .sslContext(QuicSslContextBuilder.forClient()
                        .trustManager(CA.certificate())
                        .endpointIdentificationAlgorithm(null)
                        .applicationProtocols("h3")
                        .build())
                .initialMaxData(1 << 20)
                .initialMaxStreamDataBidirectionalLocal(1 << 16)
                .build();
        Channel socket = new Bootstrap()
                .group(group)
                .channel(NioDatagramChannel.class)
                .handler(codec)
                .bind("127.0.0.1", 0)
                .sync()
                .channel();
        quic = QuicChannel.newBootstrap(socket)
                .handler(new Http3ClientConnectionHandler(new Watcher(), null, null, null, true))
                .remoteAddress(new InetSocketAddress(InetAddress.ofLiteral("127.0.0.1"), port))
                .connect()
                .get();
        quic.pipeline().addLast(new Watcher());
        return this;
    }

    private final class Watcher extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object message) {
            if (message instanceof Http3GoAwayFrame frame) {
                goAway.complete(frame.id());
            }
        }

        @Override
        public void userEventTriggered(ChannelHandlerContext context, Object event) {
            if (event instanceof QuicConnectionCloseEvent closed) {
                closeCode.complete(closed.error());
            }
        }
    }

    /** Sends a head, and leaves the request open. */
    Call call(String method, String path) throws Exception {
        Call call = new Call();
        call.stream = Http3.newRequestStream(quic, call).get();
        return call.fields(":method", method, ":scheme", "https", ":authority", "localhost", ":path", path);
    }

    Call get(String path) throws Exception {
        return call("GET", path).end();
    }

    /** One request. Its reply is the fields that came, the text and any reset, in order and each followed by '|'. */
    static final class Call extends Http3RequestStreamInboundHandler {
        private final StringBuilder seen = new StringBuilder();
        private final CompletableFuture<String> reply = new CompletableFuture<>();
        QuicStreamChannel stream;

        Call fields(String... namesAndValues) {
            Http3HeadersFrame frame = new DefaultHttp3HeadersFrame();
            for (int i = 0; i < namesAndValues.length; i += 2) {
                frame.headers().add(namesAndValues[i], namesAndValues[i + 1]);
            }
            stream.writeAndFlush(frame).syncUninterruptibly();
            return this;
        }

        Call data(String text) {
            stream.writeAndFlush(new DefaultHttp3DataFrame(Unpooled.copiedBuffer(text, UTF_8)))
                    .syncUninterruptibly();
            return this;
        }

        Call end() {
            stream.shutdownOutput().awaitUninterruptibly();
            return this;
        }

        void cancel() {
            stream.shutdown(Http3ErrorCode.H3_REQUEST_CANCELLED.code()).awaitUninterruptibly();
        }

        String reply() throws Exception {
            return reply.get();
        }

        @Override
        protected void channelRead(ChannelHandlerContext context, Http3HeadersFrame frame) {
            frame.headers().forEach(field -> seen.append(field.getKey() + ": " + field.getValue() + "|"));
        }

        @Override
        protected void channelRead(ChannelHandlerContext context, Http3DataFrame frame) {
            if (frame.content().isReadable()) {
                seen.append(frame.content().toString(UTF_8)).append('|');
            }
            frame.release();
        }

        @Override
        protected void channelInputClosed(ChannelHandlerContext context) {
            reply.complete(seen.toString());
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            if (cause instanceof QuicStreamResetException reset) {
                reply.complete(seen + "reset " + reset.applicationProtocolCode() + "|");
            } else {
                reply.completeExceptionally(cause);
            }
        }
    }

    @Override
    public void close() {
        if (quic != null && quic.isOpen()) {
            quic.close().awaitUninterruptibly();
        }
        group.shutdownGracefully(0, 0, TimeUnit.SECONDS);
    }
}
