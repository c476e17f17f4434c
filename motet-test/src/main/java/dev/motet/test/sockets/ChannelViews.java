package dev.motet.test.sockets;

import dev.motet.test.net.TcpListener;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.nio.channels.DatagramChannel;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The objects that each channel's {@code socket()} returns. Options go through the implementation, and all state is the
 * channel's.
 */
final class ChannelViews {
    private ChannelViews() {}

    static Socket of(SimulatedSocketChannel channel) {
        try {
            return new StreamView(channel, new SimulatedSocketImpl(channel.socket, null));
        } catch (SocketException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static final class StreamView extends Socket {
        private final SimulatedSocketChannel channel;
        private final SimulatedSocketImpl streams;

        StreamView(SimulatedSocketChannel channel, SimulatedSocketImpl implementation) throws SocketException {
            super(implementation);
            this.channel = channel;
            this.streams = implementation;
        }

        @Override
        public void connect(SocketAddress remote, int millis) throws IOException {
            if (remote instanceof InetSocketAddress inet && inet.isUnresolved()) {
                throw new UnknownHostException(inet.getHostString());
            }
            channel.startConnect(remote);
            channel.socket.await(channel.socket.endpoint::hasConnectEnded, millis, "Connect");
            channel.finishConnect();
        }

        @Override
        public void bind(@Nullable SocketAddress local) throws IOException {
            channel.bind(local);
        }

        @Override
        public @Nullable InetAddress getInetAddress() {
            InetSocketAddress remote = channel.socket.endpoint.remote();
            return remote == null ? null : remote.getAddress();
        }

        @Override
        public int getPort() {
            InetSocketAddress remote = channel.socket.endpoint.remote();
            return remote == null ? 0 : remote.getPort();
        }

        @Override
        public InetAddress getLocalAddress() {
            return channel.socket.local().getAddress();
        }

        @Override
        public int getLocalPort() {
            return isBound() ? channel.socket.local().getPort() : -1;
        }

        @Override
        public @Nullable SocketAddress getRemoteSocketAddress() {
            return channel.socket.endpoint.remote();
        }

        @Override
        public @Nullable SocketAddress getLocalSocketAddress() {
            return channel.socket.endpoint.local();
        }

        @Override
        public SocketChannel getChannel() {
            return channel;
        }

        @Override
        public InputStream getInputStream() throws IOException {
            return streams.getInputStream();
        }

        @Override
        public OutputStream getOutputStream() throws IOException {
            return streams.getOutputStream();
        }

        @Override
        public void shutdownInput() throws IOException {
            channel.shutdownInput();
        }

        @Override
        public void shutdownOutput() throws IOException {
            channel.shutdownOutput();
        }

        @Override
        public void close() throws IOException {
            channel.close();
        }

        @Override
        public boolean isConnected() {
            return channel.isConnected();
        }

        @Override
        public boolean isBound() {
            return channel.socket.endpoint.local() != null;
        }

        @Override
        public boolean isClosed() {
            return !channel.isOpen();
        }

        @Override
        public boolean isInputShutdown() {
            return channel.socket.inputShut;
        }

        @Override
        public boolean isOutputShutdown() {
            return channel.outputShut;
        }
    }

    static ServerSocket of(SimulatedServerChannel channel) {
        JdkSocket<TcpListener> socket = channel.socket;
        return new ServerSocket(new SimulatedSocketImpl(null, socket)) {
            @Override
            public void bind(@Nullable SocketAddress local, int backlog) throws IOException {
                channel.bind(local, backlog);
            }

            @Override
            public Socket accept() throws IOException {
                socket.await(socket.endpoint::isReadable, socket.timeout, "Accept");
                return new SimulatedSocketChannel(channel.provider(), Objects.requireNonNull(socket.endpoint.accept()))
                        .socket();
            }

            @Override
            public @Nullable InetAddress getInetAddress() {
                return isBound() ? socket.local().getAddress() : null;
            }

            @Override
            public int getLocalPort() {
                return isBound() ? socket.local().getPort() : -1;
            }

            @Override
            public ServerSocketChannel getChannel() {
                return channel;
            }

            @Override
            public void close() throws IOException {
                channel.close();
            }

            @Override
            public boolean isBound() {
                return socket.endpoint.local() != null;
            }

            @Override
            public boolean isClosed() {
                return !channel.isOpen();
            }
        };
    }

    static DatagramSocket of(SimulatedDatagramChannel channel) {
        SimulatedDatagramImpl datagrams = new SimulatedDatagramImpl(channel.socket);
        return new DatagramSocket(datagrams) {
            @Override
            public void send(DatagramPacket packet) throws IOException {
                channel.bindIfUnbound();
                datagrams.send(packet);
            }

            @Override
            public void receive(DatagramPacket packet) throws IOException {
                channel.bindIfUnbound();
                datagrams.receive(packet);
            }

            @Override
            public @Nullable SocketAddress getLocalSocketAddress() {
                return channel.socket.endpoint.local();
            }

            @Override
            public @Nullable SocketAddress getRemoteSocketAddress() {
                return channel.socket.endpoint.remote();
            }

            @Override
            public int getLocalPort() {
                return channel.socket.local().getPort();
            }

            @Override
            public boolean isBound() {
                return getLocalSocketAddress() != null;
            }

            @Override
            public DatagramChannel getChannel() {
                return channel;
            }
        };
    }
}
