package dev.motet.bench.http;

import dev.motet.bench.Worker;
import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundHandlerAdapter;
import io.netty.channel.ChannelPromise;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.handler.codec.http3.DefaultHttp3HeadersFrame;
import io.netty.handler.codec.http3.Http3;
import io.netty.handler.codec.http3.Http3ClientConnectionHandler;
import io.netty.handler.codec.http3.Http3DataFrame;
import io.netty.handler.codec.http3.Http3HeadersFrame;
import io.netty.handler.codec.http3.Http3RequestStreamInboundHandler;
import io.netty.handler.codec.quic.DefaultQuicStreamFrame;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicSslContextBuilder;
import io.netty.handler.codec.quic.QuicStreamChannel;
import io.netty.handler.codec.quic.QuicStreamType;
import io.netty.handler.ssl.util.InsecureTrustManagerFactory;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** A {@link Worker} that keeps hello requests in flight over HTTP/3, since Debian's h2load cannot. One thread does it all. */
final class Http3Load {
    private static final int CONNECTIONS = 16;
    private static final int STREAMS = 8;

    private final CompletableFuture<Long> result = new CompletableFuture<>();
    private final long end;
    private long answered;
    private int inFlight = CONNECTIONS * STREAMS;

    private Http3Load(long millis) {
        end = System.nanoTime() + millis * 1_000_000;
    }

    public static void main(String[] args) throws Exception {
        Channel socket = new Bootstrap()
                .group(new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory()))
                .channel(NioDatagramChannel.class)
                .handler(Http3.newQuicClientCodecBuilder()
                        .sslContext(QuicSslContextBuilder.forClient()
                                .trustManager(InsecureTrustManagerFactory.INSTANCE)
                                .applicationProtocols(Http3.supportedApplicationProtocols())
                                .build())
                        .initialMaxData(10_000_000)
                        .initialMaxStreamDataBidirectionalLocal(1_000_000)
                        .build())
                .bind(InetAddress.getLoopbackAddress(), 0)
                .sync()
                .channel();
        List<QuicChannel> connections = new ArrayList<>();
        for (int i = 0; i < CONNECTIONS; i++) {
            connections.add(QuicChannel.newBootstrap(socket)
                    .handler(new Http3ClientConnectionHandler())
                    .remoteAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), Integer.parseInt(args[0])))
                    .connect()
                    .get());
        }
        Worker.obey(millis -> {
            Http3Load load = new Http3Load(millis);
            socket.eventLoop().execute(() -> {
                for (int i = 0; i < CONNECTIONS * STREAMS; i++) {
                    load.request(connections.get(i % CONNECTIONS));
                }
            });
            return load.result.get(20, TimeUnit.SECONDS);
        });
    }

    private void request(QuicChannel connection) {
        if (connection.isActive() && connection.peerAllowedStreams(QuicStreamType.BIDIRECTIONAL) == 0) {
            var _ = connection.eventLoop().schedule(() -> request(connection), 1, TimeUnit.MILLISECONDS);
            return;
        }
        Http3.newRequestStream(connection, new Response(connection)).addListener(opened -> {
            if (!opened.isSuccess()) {
                result.completeExceptionally(opened.cause());
                return;
            }
            Http3HeadersFrame head = new DefaultHttp3HeadersFrame();
            head.headers().method("GET").scheme("https").authority("localhost").path("/");
            ((QuicStreamChannel) opened.getNow())
                    .pipeline()
                    .addFirst(new Ending())
                    .writeAndFlush(head);
        });
    }

    /** Ends the request in the packet that has its head, as browsers do. */
    private static final class Ending extends ChannelOutboundHandlerAdapter {
        @Override
        public void write(ChannelHandlerContext context, Object head, ChannelPromise promise) {
            context.write(new DefaultQuicStreamFrame((ByteBuf) head, true), promise);
        }
    }

    private final class Response extends Http3RequestStreamInboundHandler {
        private final QuicChannel connection;
        private boolean ok;
        private int bytes;

        Response(QuicChannel connection) {
            this.connection = connection;
        }

        @Override
        protected void channelRead(ChannelHandlerContext context, Http3HeadersFrame frame) {
            ok = "200".contentEquals(frame.headers().status());
        }

        @Override
        protected void channelRead(ChannelHandlerContext context, Http3DataFrame frame) {
            bytes += frame.content().readableBytes();
            frame.release();
        }

        @Override
        protected void channelInputClosed(ChannelHandlerContext context) {
            context.close();
            answered++;
            if (!ok || bytes != HelloSuite.TEXT.length()) {
                result.completeExceptionally(new IOException("A response was not the hello"));
            } else if (System.nanoTime() < end) {
                request(connection);
            } else if (--inFlight == 0) {
                result.complete(answered);
            }
        }
    }
}
