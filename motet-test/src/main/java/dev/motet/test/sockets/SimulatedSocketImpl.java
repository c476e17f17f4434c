package dev.motet.test.sockets;

import dev.motet.test.net.Boot;
import dev.motet.test.net.TcpEndpoint;
import dev.motet.test.net.TcpListener;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.SocketException;
import java.net.SocketImpl;
import java.net.SocketOption;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The implementation behind a {@code Socket} or a {@code ServerSocket} on the simulated network. The agent makes a subclass that
 * the JDK accepts.
 */
public class SimulatedSocketImpl extends SocketImpl {
    /** One of the two, from when it is created or accepted. */
    private @Nullable JdkSocket<TcpEndpoint> stream;

    private @Nullable JdkSocket<TcpListener> listener;
    private boolean listens;

    public SimulatedSocketImpl() {}

    /** For the socket of a channel. */
    SimulatedSocketImpl(@Nullable JdkSocket<TcpEndpoint> stream, @Nullable JdkSocket<TcpListener> listener) {
        this.stream = stream;
        this.listener = listener;
    }

    public final void makeListener() {
        listens = true;
    }

    static JdkSocket<TcpEndpoint> around(TcpEndpoint endpoint) {
        return new JdkSocket<>(endpoint, "waits for a socket");
    }

    static JdkSocket<TcpListener> newListener() {
        return new JdkSocket<>(new TcpListener(Boot.current()), "waits for a connection to accept");
    }

    private JdkSocket<?> socket() throws SocketException {
        return listener != null ? listener : stream();
    }

    private JdkSocket<TcpEndpoint> stream() throws SocketException {
        if (stream == null) {
            throw new SocketException("Socket not created");
        }
        return stream;
    }

    @Override
    protected void create(boolean isStream) {
        if (listens) {
            listener = newListener();
        } else if (stream == null) {
            stream = around(new TcpEndpoint(Boot.current()));
        }
    }

    @Override
    protected void connect(String host, int remotePort) throws IOException {
        connect(new InetSocketAddress(host, remotePort), 0);
    }

    @Override
    protected void connect(InetAddress host, int remotePort) throws IOException {
        connect(new InetSocketAddress(host, remotePort), 0);
    }

    @Override
    protected void connect(SocketAddress remote, int millis) throws IOException {
        InetSocketAddress target = (InetSocketAddress) remote;
        if (target.isUnresolved()) {
            throw new UnknownHostException(target.getHostString());
        }
        TcpEndpoint endpoint = stream().usable();
        endpoint.connect(target);
        stream().await(endpoint::hasConnectEnded, millis, "Connect");
        endpoint.finishConnect();
        showAddresses();
    }

    private void showAddresses() throws SocketException {
        InetSocketAddress remote = Objects.requireNonNull(stream().endpoint.remote());
        address = remote.getAddress();
        port = remote.getPort();
        localport = stream().local().getPort();
    }

    @Override
    protected void bind(InetAddress host, int localPort) throws IOException {
        socket().usable().bind(new InetSocketAddress(host, localPort));
        address = host;
        localport = socket().local().getPort();
    }

    @Override
    protected void listen(int backlog) {} // it has listened since it was bound

    @Override
    protected void accept(SocketImpl blank) throws IOException {
        JdkSocket<TcpListener> socket = Objects.requireNonNull(listener);
        socket.await(socket.endpoint::isReadable, socket.timeout, "Accept");
        SimulatedSocketImpl accepted = (SimulatedSocketImpl) blank;
        accepted.stream = around(Objects.requireNonNull(socket.endpoint.accept()));
        accepted.showAddresses();
    }

    @Override
    protected InputStream getInputStream() throws IOException {
        JdkSocket<TcpEndpoint> socket = stream();
        return new InputStream() {
            @Override
            public int read() throws IOException {
                byte[] one = new byte[1];
                return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
            }

            @Override
            public int read(byte[] bytes, int offset, int length) throws IOException {
                ByteBuffer target = ByteBuffer.wrap(bytes, offset, length);
                if (length == 0) {
                    return 0;
                }
                socket.await(() -> socket.inputShut || socket.endpoint.isReadable(), socket.timeout, "Read");
                return socket.read(socket.endpoint, target);
            }

            @Override
            public int available() throws IOException {
                return SimulatedSocketImpl.this.available();
            }

            @Override
            public void close() {
                socket.close();
            }
        };
    }

    @Override
    protected OutputStream getOutputStream() throws IOException {
        JdkSocket<TcpEndpoint> socket = stream();
        return new OutputStream() {
            @Override
            public void write(int one) throws IOException {
                write(new byte[] {(byte) one}, 0, 1);
            }

            @Override
            public void write(byte[] bytes, int offset, int length) throws IOException {
                ByteBuffer source = ByteBuffer.wrap(bytes, offset, length);
                for (socket.usable(); source.hasRemaining(); ) {
                    if (socket.write(socket.endpoint, source) == 0) {
                        socket.await(socket.endpoint::isWritable, 0, "Write");
                    }
                }
            }

            @Override
            public void close() {
                socket.close();
            }
        };
    }

    @Override
    protected int available() throws IOException {
        return stream().inputShut ? 0 : stream().usable().available();
    }

    @Override
    protected void close() throws IOException {
        if (stream != null || listener != null) {
            socket().close();
        }
    }

    @Override
    protected void shutdownInput() throws IOException {
        stream().usable();
        stream().inputShut = true;
        stream().signal();
    }

    @Override
    protected void shutdownOutput() throws IOException {
        stream().usable().shutdownOutput();
    }

    @Override
    protected void sendUrgentData(int data) throws IOException {
        throw new SocketException("A simulated socket has no urgent data");
    }

    @Override
    public void setOption(int number, Object value) throws SocketException {
        socket().set(number, value);
    }

    @Override
    public Object getOption(int number) throws SocketException {
        return socket().get(number);
    }

    @Override
    protected <T> void setOption(SocketOption<T> option, T value) throws IOException {
        socket().set(option, value);
    }

    @Override
    protected <T> T getOption(SocketOption<T> option) throws IOException {
        return socket().get(option);
    }

    @Override
    protected Set<SocketOption<?>> supportedOptions() {
        return JdkSocket.OPTIONS;
    }
}
