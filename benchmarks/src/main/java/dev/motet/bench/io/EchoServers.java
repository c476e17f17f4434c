package dev.motet.bench.io;

import dev.motet.bench.ServerProcess;
import dev.motet.fiber.Fibers;
import dev.motet.io.Connection;
import dev.motet.io.Listener;
import dev.motet.io.Receiver;
import dev.motet.io.Tcp;
import dev.motet.io.internal.netty.Transport;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.ChannelFactory;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.ServerChannel;
import io.netty.channel.uring.IoUringIoHandler;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketAddress;
import java.util.concurrent.CompletableFuture;

/** Three ways to send bytes back. The first argument names one. */
final class EchoServers {
    static final String HOST = "127.0.0.1";
    private static final int BUFFER = 1024;

    private EchoServers() {}

    public static void main(String[] args) throws IOException {
        ServerProcess.announce(
                switch (args[0]) {
                    case "Motet" -> motet(EchoServers::echo);
                    case "Netty" -> netty();
                    default -> virtualThreads();
                });
    }

    static void echo(Connection client) throws IOException {
        byte[] buffer = new byte[BUFFER];
        for (int count; (count = client.read(buffer)) >= 0; ) {
            client.write(buffer, 0, count);
        }
    }

    /** Serves on a loop of its own, and returns the port. */
    static int motet(Receiver<Connection, IOException> handler) {
        CompletableFuture<Integer> port = new CompletableFuture<>();
        Thread.ofPlatform().daemon().start(() -> {
            try {
                Fibers.run(() -> {
                    Listener listener = Tcp.listen(HOST, 0);
                    port.complete(listener.port());
                    listener.serve(handler);
                });
            } catch (IOException e) {
                port.completeExceptionally(e);
            }
        });
        return port.join();
    }

    /** It writes back the very buffer that it read, with no copy. */
    @ChannelHandler.Sharable
    private static final class Mirror extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object message) {
            context.write(message);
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

    private static int netty() {
        Transport transport = Transport.candidates().getFirst();
        IoHandlerFactory handlers =
                transport == Transport.IO_URING ? IoUringIoHandler.newFactory() : transport.ioHandlers();
        SocketAddress address = new ServerBootstrap()
                .group(new MultiThreadIoEventLoopGroup(1, handlers))
                .channelFactory((ChannelFactory<ServerChannel>) transport::newServerSocket)
                .childHandler(new Mirror())
                .bind(HOST, 0)
                .syncUninterruptibly()
                .channel()
                .localAddress();
        return ((InetSocketAddress) address).getPort();
    }

    private static int virtualThreads() throws IOException {
        ServerSocket listener = new ServerSocket(0, 4096, InetAddress.ofLiteral(HOST));
        Thread.startVirtualThread(() -> {
            try {
                while (true) {
                    Socket socket = listener.accept();
                    Thread.startVirtualThread(() -> echoUntilGone(socket));
                }
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
        return listener.getLocalPort();
    }

    private static void echoUntilGone(Socket socket) {
        try (socket) {
            socket.setTcpNoDelay(true);
            InputStream in = socket.getInputStream();
            OutputStream out = socket.getOutputStream();
            byte[] buffer = new byte[BUFFER];
            for (int count; (count = in.read(buffer)) >= 0; ) {
                out.write(buffer, 0, count);
            }
        } catch (IOException reset) {
            // That is how the load generator hangs up.
        }
    }
}
