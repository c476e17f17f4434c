package dev.motet.test.sockets;

import dev.motet.internal.Throwables;
import dev.motet.test.net.Boot;
import dev.motet.test.net.TcpEndpoint;
import java.io.IOException;
import java.net.ConnectException;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketOption;
import java.nio.ByteBuffer;
import java.nio.channels.AlreadyConnectedException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ConnectionPendingException;
import java.nio.channels.NoConnectionPendingException;
import java.nio.channels.NotYetConnectedException;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.nio.channels.spi.SelectorProvider;
import java.util.Arrays;
import java.util.Objects;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A {@code SocketChannel} on the simulated network. */
public final class SimulatedSocketChannel extends SocketChannel implements Selectable {
    private enum Phase {
        UNCONNECTED,
        CONNECTING,
        CONNECTED
    }

    final JdkSocket<TcpEndpoint> socket;
    boolean outputShut;
    private final TcpEndpoint endpoint;
    private Phase phase;
    private @Nullable Socket view;

    public SimulatedSocketChannel(SelectorProvider provider) {
        this(provider, new TcpEndpoint(Boot.current()));
    }

    SimulatedSocketChannel(SelectorProvider provider, TcpEndpoint endpoint) {
        super(provider);
        this.endpoint = endpoint;
        this.socket = SimulatedSocketImpl.around(endpoint);
        this.phase = endpoint.remote() == null ? Phase.UNCONNECTED : Phase.CONNECTED;
    }

    @Override
    public JdkSocket<?> jdkSocket() {
        return socket;
    }

    @Override
    public int readyOps() {
        return switch (phase) {
            case UNCONNECTED -> 0;
            case CONNECTING -> endpoint.hasConnectEnded() ? SelectionKey.OP_CONNECT : 0;
            case CONNECTED ->
                (isReadable() ? SelectionKey.OP_READ : 0) | (endpoint.isWritable() ? SelectionKey.OP_WRITE : 0);
        };
    }

    private boolean isReadable() {
        return socket.inputShut || endpoint.isReadable();
    }

    private void await(BooleanSupplier ready) throws IOException {
        try {
            begin();
            socket.awaitInChannel(this, ready);
        } finally {
            end(true);
        }
    }

    @Override
    public SocketChannel bind(@Nullable SocketAddress local) throws IOException {
        socket.bindChannel(local);
        return this;
    }

    @Override
    public boolean connect(SocketAddress remote) throws IOException {
        startConnect(remote);
        return finishConnect();
    }

    void startConnect(SocketAddress remote) throws IOException {
        socket.checkOpen();
        if (phase != Phase.UNCONNECTED) {
            throw phase == Phase.CONNECTED ? new AlreadyConnectedException() : new ConnectionPendingException();
        }
        try {
            endpoint.connect(JdkSocket.resolved(Objects.requireNonNull(remote)));
        } catch (IOException e) {
            throw Throwables.rethrow(Throwables.closeAfter(e, this));
        }
        phase = Phase.CONNECTING;
    }

    @Override
    public boolean finishConnect() throws IOException {
        socket.checkOpen();
        if (phase == Phase.UNCONNECTED) {
            throw new NoConnectionPendingException();
        }
        await(endpoint::hasConnectEnded);
        try {
            phase = endpoint.finishConnect() ? Phase.CONNECTED : phase;
        } catch (ConnectException e) {
            throw Throwables.rethrow(Throwables.closeAfter(e, this));
        }
        return phase == Phase.CONNECTED;
    }

    private void checkConnected() throws ClosedChannelException {
        socket.checkOpen();
        if (phase != Phase.CONNECTED) {
            throw new NotYetConnectedException();
        }
    }

    @Override
    public int read(ByteBuffer target) throws IOException {
        checkConnected();
        await(() -> !target.hasRemaining() || isReadable());
        return socket.read(endpoint, target);
    }

    @Override
    public long read(ByteBuffer[] targets, int offset, int length) throws IOException {
        long total = 0;
        for (ByteBuffer target : Arrays.asList(targets).subList(offset, offset + length)) {
            if (target.hasRemaining() && (total == 0 || endpoint.available() > 0)) {
                total += read(target);
                if (target.hasRemaining()) {
                    break;
                }
            }
        }
        return total;
    }

    @Override
    public int write(ByteBuffer source) throws IOException {
        checkConnected();
        if (outputShut) {
            throw new ClosedChannelException();
        }
        int start = source.position();
        await(() -> true);
        while (source.hasRemaining()) {
            if (socket.write(endpoint, source) == 0) {
                if (!isBlocking()) {
                    break;
                }
                await(endpoint::isWritable);
            }
        }
        return source.position() - start;
    }

    @Override
    public long write(ByteBuffer[] sources, int offset, int length) throws IOException {
        long total = 0;
        for (ByteBuffer source : Arrays.asList(sources).subList(offset, offset + length)) {
            total += write(source);
            if (source.hasRemaining()) {
                break;
            }
        }
        return total;
    }

    @Override
    public SocketChannel shutdownInput() throws IOException {
        checkConnected();
        socket.inputShut = true;
        socket.signal();
        return this;
    }

    @Override
    public SocketChannel shutdownOutput() throws IOException {
        checkConnected();
        outputShut = true;
        endpoint.shutdownOutput();
        return this;
    }

    @Override
    public Socket socket() {
        if (view == null) {
            view = ChannelViews.of(this);
        }
        return view;
    }

    @Override
    public boolean isConnected() {
        return phase == Phase.CONNECTED && isOpen();
    }

    @Override
    public boolean isConnectionPending() {
        return phase == Phase.CONNECTING && isOpen();
    }

    @Override
    public @Nullable SocketAddress getRemoteAddress() throws IOException {
        socket.checkOpen();
        return endpoint.remote();
    }

    @Override
    public @Nullable SocketAddress getLocalAddress() throws IOException {
        socket.checkOpen();
        return endpoint.local();
    }

    @Override
    public <T> SocketChannel setOption(SocketOption<T> option, T value) {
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
