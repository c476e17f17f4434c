package dev.motet.test.sockets;

import dev.motet.test.net.UdpEndpoint;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.net.SocketAddress;
import java.net.SocketOption;
import java.nio.ByteBuffer;
import java.nio.channels.AlreadyConnectedException;
import java.nio.channels.DatagramChannel;
import java.nio.channels.MembershipKey;
import java.nio.channels.NotYetConnectedException;
import java.nio.channels.SelectionKey;
import java.nio.channels.spi.SelectorProvider;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A {@code DatagramChannel} on the simulated network. */
public final class SimulatedDatagramChannel extends DatagramChannel implements Selectable {
    final JdkSocket<UdpEndpoint> socket = SimulatedDatagramImpl.newSocket();
    private final UdpEndpoint endpoint = socket.endpoint;
    private @Nullable DatagramSocket view;

    public SimulatedDatagramChannel(SelectorProvider provider) {
        super(provider);
    }

    @Override
    public JdkSocket<?> jdkSocket() {
        return socket;
    }

    @Override
    public int readyOps() {
        return SelectionKey.OP_WRITE | (endpoint.isReadable() ? SelectionKey.OP_READ : 0);
    }

    @Override
    public DatagramChannel bind(@Nullable SocketAddress local) throws IOException {
        socket.bindChannel(local);
        return this;
    }

    void bindIfUnbound() throws IOException {
        if (getLocalAddress() == null) {
            bind(null);
        }
    }

    @Override
    public DatagramChannel connect(SocketAddress remote) throws IOException {
        if (getRemoteAddress() != null) {
            throw new AlreadyConnectedException();
        }
        endpoint.connect(JdkSocket.resolved(Objects.requireNonNull(remote)));
        return this;
    }

    @Override
    public DatagramChannel disconnect() {
        endpoint.disconnect();
        return this;
    }

    @Override
    public @Nullable SocketAddress receive(ByteBuffer target) throws IOException {
        bindIfUnbound();
        try {
            begin();
            socket.awaitInChannel(this, endpoint::isReadable);
        } finally {
            end(true);
        }
        UdpEndpoint.Datagram datagram = endpoint.receive();
        if (datagram == null) {
            return null;
        }
        target.put(datagram.bytes(), 0, Math.min(target.remaining(), datagram.bytes().length));
        return datagram.sender();
    }

    @Override
    public int send(ByteBuffer source, SocketAddress target) throws IOException {
        bindIfUnbound();
        byte[] bytes = new byte[source.remaining()];
        source.get(bytes);
        endpoint.send(bytes, JdkSocket.resolved(Objects.requireNonNull(target)));
        return bytes.length;
    }

    private SocketAddress peer() throws IOException {
        SocketAddress remote = getRemoteAddress();
        if (remote == null) {
            throw new NotYetConnectedException();
        }
        return remote;
    }

    @Override
    public int read(ByteBuffer target) throws IOException {
        peer();
        int start = target.position();
        receive(target);
        return target.position() - start;
    }

    @Override
    public long read(ByteBuffer[] targets, int offset, int length) throws IOException {
        List<ByteBuffer> parts = Arrays.asList(targets).subList(offset, offset + length);
        ByteBuffer whole = ByteBuffer.allocate(
                parts.stream().mapToInt(ByteBuffer::remaining).sum());
        int count = read(whole);
        whole.flip();
        for (ByteBuffer part : parts) {
            int taken = Math.min(part.remaining(), whole.remaining());
            part.put(whole.array(), whole.position(), taken);
            whole.position(whole.position() + taken);
        }
        return count;
    }

    @Override
    public int write(ByteBuffer source) throws IOException {
        return send(source, peer());
    }

    @Override
    public long write(ByteBuffer[] sources, int offset, int length) throws IOException {
        List<ByteBuffer> parts = Arrays.asList(sources).subList(offset, offset + length);
        ByteBuffer whole = ByteBuffer.allocate(
                parts.stream().mapToInt(ByteBuffer::remaining).sum());
        parts.forEach(whole::put);
        return write(whole.flip());
    }

    @Override
    public DatagramSocket socket() {
        if (view == null) {
            view = ChannelViews.of(this);
        }
        return view;
    }

    @Override
    public boolean isConnected() {
        return isOpen() && endpoint.remote() != null;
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
    public MembershipKey join(InetAddress group, NetworkInterface via) {
        throw SimulatedDatagramImpl.noMulticast();
    }

    @Override
    public MembershipKey join(InetAddress group, NetworkInterface via, InetAddress source) {
        throw SimulatedDatagramImpl.noMulticast();
    }

    @Override
    public <T> DatagramChannel setOption(SocketOption<T> option, T value) {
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
