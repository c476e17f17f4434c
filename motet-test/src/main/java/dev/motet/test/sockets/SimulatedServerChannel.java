package dev.motet.test.sockets;

import dev.motet.test.net.TcpEndpoint;
import dev.motet.test.net.TcpListener;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.SocketAddress;
import java.net.SocketOption;
import java.nio.channels.NotYetBoundException;
import java.nio.channels.SelectionKey;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.channels.spi.SelectorProvider;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A {@code ServerSocketChannel} on the simulated network. */
public final class SimulatedServerChannel extends ServerSocketChannel implements Selectable {
    final JdkSocket<TcpListener> socket = SimulatedSocketImpl.newListener();
    private @Nullable ServerSocket view;

    public SimulatedServerChannel(SelectorProvider provider) {
        super(provider);
    }

    @Override
    public JdkSocket<?> jdkSocket() {
        return socket;
    }

    @Override
    public int readyOps() {
        return socket.endpoint.isReadable() ? SelectionKey.OP_ACCEPT : 0;
    }

    @Override
    public ServerSocketChannel bind(@Nullable SocketAddress local, int backlog) throws IOException {
        socket.bindChannel(local);
        return this;
    }

    @Override
    public @Nullable SocketChannel accept() throws IOException {
        if (getLocalAddress() == null) {
            throw new NotYetBoundException();
        }
        try {
            begin();
            socket.awaitInChannel(this, socket.endpoint::isReadable);
        } finally {
            end(true);
        }
        TcpEndpoint accepted = socket.endpoint.accept();
        return accepted == null ? null : new SimulatedSocketChannel(provider(), accepted);
    }

    @Override
    public ServerSocket socket() {
        if (view == null) {
            view = ChannelViews.of(this);
        }
        return view;
    }

    @Override
    public @Nullable SocketAddress getLocalAddress() throws IOException {
        socket.checkOpen();
        return socket.endpoint.local();
    }

    @Override
    public <T> ServerSocketChannel setOption(SocketOption<T> option, T value) {
        socket.set(option, value);
        return this;
    }

    @Override
    public <T> T getOption(SocketOption<T> option) {
        return socket.get(option);
    }

    @Override
    public Set<SocketOption<?>> supportedOptions() {
        return JdkSocket.OPTIONS;
    }

    @Override
    protected void implCloseSelectableChannel() {
        socket.close();
    }

    @Override
    protected void implConfigureBlocking(boolean block) {} // each operation asks
}
