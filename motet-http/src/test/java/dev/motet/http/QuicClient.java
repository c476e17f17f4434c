package dev.motet.http;

import static dev.motet.testing.Certificates.CA;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.syntax.HeaderValue;
import dev.motet.io.internal.flow.Inflow;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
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
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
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
            } else {
                context.fireChannelRead(message); // a new stream is registered only when it reaches the end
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

    /** Sends a whole request, and returns once the head has come. */
    Asker.Reply ask(String method, String path, byte[] body, String... namesAndValues) throws Exception {
        Streamed reply = new Streamed();
        QuicStreamChannel stream = Http3.newRequestStream(quic, reply).get();
        Http3HeadersFrame head = new DefaultHttp3HeadersFrame();
        head.headers().method(method).scheme("https").authority("localhost").path(path);
        for (int i = 0; i < namesAndValues.length; i += 2) {
            head.headers().add(namesAndValues[i], namesAndValues[i + 1]);
        }
        ChannelFuture sent = stream.writeAndFlush(head);
        if (body.length > 0) {
            sent = stream.writeAndFlush(new DefaultHttp3DataFrame(Unpooled.wrappedBuffer(body)));
        }
        sent.addListener(QuicStreamChannel.SHUTDOWN_OUTPUT);
        Map<String, List<String>> fields = reply.head.get();
        InputStream content = new InputStream() {
            @Override
            public int read() throws IOException {
                byte[] one = new byte[1];
                return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
            }

            @Override
            public int read(byte[] buffer, int offset, int length) throws IOException {
                return reply.content.read(buffer, offset, length);
            }

            @Override
            public void close() {
                stream.shutdownInput(Http3ErrorCode.H3_REQUEST_CANCELLED.code());
            }
        };
        return new Asker.Reply(
                Integer.parseInt(fields.get(":status").getFirst()), fields, content, () -> reply.trailers);
    }

    private static final class Streamed extends Http3RequestStreamInboundHandler {
        final CompletableFuture<Map<String, List<String>>> head = new CompletableFuture<>();
        final Inflow content = new Inflow(null, null);
        volatile Map<String, List<String>> trailers = Map.of();

        @Override
        protected void channelRead(ChannelHandlerContext context, Http3HeadersFrame frame) {
            List<Map.Entry<String, String>> fields = new ArrayList<>();
            frame.headers().forEach(field -> fields.add(Map.entry("" + field.getKey(), "" + field.getValue())));
            if (!head.complete(HeaderValue.byName(fields))) {
                trailers = HeaderValue.byName(fields);
            }
        }

        @Override
        protected void channelRead(ChannelHandlerContext context, Http3DataFrame frame) {
            content.offer(frame.content());
            frame.release();
        }

        @Override
        protected void channelInputClosed(ChannelHandlerContext context) {
            content.end(null);
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            head.completeExceptionally(cause);
            content.end(cause);
        }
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

        /** It does not wait: if the server has already answered and stopped the stream, Netty never settles the future. */
        Call end() {
            stream.shutdownOutput();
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
