package dev.motet.bench.http;

import dev.motet.bench.ServerProcess;
import dev.motet.internal.VirtualThreads;
import dev.motet.io.internal.netty.Transport;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.uring.IoUringIoHandler;
import io.netty.handler.codec.DateFormatter;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpRequestDecoder;
import io.netty.handler.codec.http.HttpResponseEncoder;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.util.AsciiString;
import io.netty.util.ReferenceCountUtil;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.util.Date;
import java.util.concurrent.TimeUnit;

/** A bare handler on the transport that Motet picks: constant headers, a cached date, one flush for each read. Given
 * an argument, it makes each response on a new virtual thread, which is the floor for a server that gives each request one. */
final class NettyHello extends ChannelInboundHandlerAdapter {
    private static final byte[] BODY = HelloSuite.TEXT.getBytes(StandardCharsets.UTF_8);
    private static final AsciiString TYPE = AsciiString.cached(HelloSuite.TYPE);
    private static final AsciiString LENGTH = AsciiString.cached(String.valueOf(BODY.length));
    private static volatile AsciiString date = now();

    private final boolean onThreads;

    private NettyHello(boolean onThreads) {
        this.onThreads = onThreads;
    }

    private static AsciiString now() {
        return new AsciiString(DateFormatter.format(Date.from(Instant.now())));
    }

    public static void main(String[] args) throws Exception {
        Transport transport = Transport.candidates().getFirst();
        // Netty's own ring sizes.
        IoHandlerFactory handlers =
                transport == Transport.IO_URING ? IoUringIoHandler.newFactory() : transport.ioHandlers();
        MultiThreadIoEventLoopGroup group = new MultiThreadIoEventLoopGroup(1, handlers);
        group.scheduleAtFixedRate(() -> date = now(), 1, 1, TimeUnit.SECONDS);
        Channel listener = new ServerBootstrap()
                .group(group)
                .channelFactory((ChannelFactory<ServerChannel>) transport::newServerSocket)
                .childHandler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel channel) {
                        channel.pipeline()
                                .addLast(
                                        new HttpResponseEncoder(),
                                        new HttpRequestDecoder(),
                                        new NettyHello(args.length > 0));
                    }
                })
                .bind("127.0.0.1", 0)
                .sync()
                .channel();
        ServerProcess.announce(((InetSocketAddress) listener.localAddress()).getPort());
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (message instanceof HttpRequest) {
            context.write(onThreads ? responseFromThread() : response(), context.voidPromise());
        }
        ReferenceCountUtil.release(message);
    }

    private static FullHttpResponse response() {
        FullHttpResponse response =
                new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.OK, Unpooled.wrappedBuffer(BODY));
        response.headers()
                .set(HttpHeaderNames.DATE, date)
                .set(HttpHeaderNames.CONTENT_TYPE, TYPE)
                .set(HttpHeaderNames.CONTENT_LENGTH, LENGTH);
        return response;
    }

    /** The thread runs to its end inside {@code start}, on the event loop's. */
    private static FullHttpResponse responseFromThread() {
        FullHttpResponse[] made = new FullHttpResponse[1];
        VirtualThreads.create(Runnable::run, () -> made[0] = response()).start();
        return made[0];
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        context.flush();
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        context.close();
    }
}
