package dev.motet.test.sockets;

import dev.motet.test.engine.WaitQueue;
import dev.motet.test.net.Endpoint;
import dev.motet.test.net.TcpEndpoint;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.SocketException;
import java.net.SocketOption;
import java.net.SocketOptions;
import java.net.SocketTimeoutException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.AlreadyBoundException;
import java.nio.channels.AsynchronousCloseException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.SelectableChannel;
import java.nio.channels.UnresolvedAddressException;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** The state that all the JDK's kinds of socket keep around an {@link Endpoint}: its waiters, its options and its selectors. */
final class JdkSocket<E extends Endpoint> {
    private static final Map<SocketOption<?>, Object> DEFAULTS = Map.of(
            StandardSocketOptions.SO_SNDBUF, TcpEndpoint.WINDOW_BYTES,
            StandardSocketOptions.SO_RCVBUF, TcpEndpoint.WINDOW_BYTES,
            StandardSocketOptions.SO_LINGER, -1,
            StandardSocketOptions.IP_TOS, 0,
            StandardSocketOptions.SO_KEEPALIVE, false,
            StandardSocketOptions.SO_REUSEADDR, false,
            StandardSocketOptions.SO_REUSEPORT, false,
            StandardSocketOptions.SO_BROADCAST, false,
            StandardSocketOptions.TCP_NODELAY, false);

    private static final Map<Integer, SocketOption<?>> BY_NUMBER = Map.of(
            SocketOptions.SO_SNDBUF, StandardSocketOptions.SO_SNDBUF,
            SocketOptions.SO_RCVBUF, StandardSocketOptions.SO_RCVBUF,
            SocketOptions.SO_LINGER, StandardSocketOptions.SO_LINGER,
            SocketOptions.IP_TOS, StandardSocketOptions.IP_TOS,
            SocketOptions.SO_KEEPALIVE, StandardSocketOptions.SO_KEEPALIVE,
            SocketOptions.SO_REUSEADDR, StandardSocketOptions.SO_REUSEADDR,
            SocketOptions.SO_REUSEPORT, StandardSocketOptions.SO_REUSEPORT,
            SocketOptions.SO_BROADCAST, StandardSocketOptions.SO_BROADCAST,
            SocketOptions.TCP_NODELAY, StandardSocketOptions.TCP_NODELAY);

    static final Set<SocketOption<?>> OPTIONS = DEFAULTS.keySet();
    static final InetSocketAddress ANY = new InetSocketAddress(InetAddress.ofLiteral("0.0.0.0"), 0);

    private static final byte TLS_HANDSHAKE = 22;
    private static final byte TLS_MAJOR_VERSION = 3;

    final E endpoint;

    /** The waits of the selectors that it is registered with. */
    final List<WaitQueue> selectors = new ArrayList<>(1);

    /** {@code SO_TIMEOUT}, in milliseconds. */
    int timeout;

    boolean inputShut;
    private final WaitQueue changes;
    private final Map<String, Object> options = new HashMap<>();

    /** Null until the first write shows whether it carries TLS. */
    private @Nullable Boolean encrypted;

    JdkSocket(E endpoint, String verb) {
        this.endpoint = endpoint;
        this.changes = new WaitQueue(endpoint.run(), verb);
        endpoint.watch(this::signal);
    }

    void signal() {
        changes.signal();
        selectors.forEach(WaitQueue::signal);
    }

    /** To a thread outside its run, such as the next seed's or a cleaner, it is closed. */
    boolean isUsable() {
        return endpoint.run().isCurrent() && endpoint.isOpen();
    }

    /** The endpoint, for an operation of a socket that is no channel. */
    E usable() throws SocketException {
        if (!isUsable()) {
            throw new SocketException("Socket closed");
        }
        endpoint.run().preemption.preemptionPoint();
        return endpoint;
    }

    void close() {
        if (endpoint.run().isCurrent()) {
            endpoint.close();
        }
    }

    /**
     * Waits as {@code java.net} does: an interrupt closes the socket of a virtual thread, and does nothing to a platform
     * thread's. A timeout of 0 is none.
     */
    void await(BooleanSupplier ready, int millis, String what) throws IOException {
        boolean interruptible = usable().run().threads.current().isVirtual();
        boolean arrived = changes.await(
                () -> !endpoint.isOpen() || ready.getAsBoolean(), changes.deadlineAfter(millis), interruptible);
        if (!arrived && interruptible && Thread.currentThread().isInterrupted()) {
            close();
            throw new SocketException("Closed by interrupt");
        }
        if (!endpoint.isOpen()) {
            throw new SocketException("Socket closed");
        }
        if (!arrived) {
            throw new SocketTimeoutException(what + " timed out");
        }
    }

    /** Waits as a channel does, if it blocks. Its {@code begin} has seen to it that an interrupt closes it. */
    void awaitInChannel(SelectableChannel channel, BooleanSupplier ready) throws ClosedChannelException {
        if (isUsable()) {
            endpoint.run().preemption.preemptionPoint();
        }
        if (isUsable() && channel.isBlocking()) {
            changes.await(() -> !endpoint.isOpen() || ready.getAsBoolean(), WaitQueue.NEVER, false);
        }
        if (!isUsable()) {
            throw new AsynchronousCloseException();
        }
    }

    /** Returns how many bytes it read, which is 0 if none has arrived and -1 at the end. */
    int read(TcpEndpoint stream, ByteBuffer target) throws IOException {
        ByteBuffer bytes = inputShut ? null : stream.read(target.remaining());
        if (bytes == null) {
            return -1;
        }
        int count = bytes.remaining();
        target.put(bytes);
        return count;
    }

    int write(TcpEndpoint stream, ByteBuffer source) throws IOException {
        if (encrypted == null && source.hasRemaining()) {
            int at = source.position();
            encrypted = source.remaining() > 1
                    && source.get(at) == TLS_HANDSHAKE
                    && source.get(at + 1) == TLS_MAJOR_VERSION;
        }
        return stream.write(source, Boolean.TRUE.equals(encrypted));
    }

    /** Any option is accepted, and only a linger of 0 has an effect. */
    void set(SocketOption<?> option, Object value) {
        options.put(option.name(), value);
        if (option == StandardSocketOptions.SO_LINGER && endpoint instanceof TcpEndpoint stream) {
            stream.setAbortsOnClose(value.equals(0));
        }
    }

    <T> T get(SocketOption<T> option) {
        Object value = options.getOrDefault(option.name(), DEFAULTS.get(option));
        if (value == null) {
            throw new UnsupportedOperationException("'" + option + "' not supported");
        }
        return option.type().cast(value);
    }

    /** An option by its number in {@link SocketOptions}, where a linger of {@code false} means none. */
    void set(int number, Object value) {
        SocketOption<?> option = BY_NUMBER.get(number);
        if (number == SocketOptions.SO_TIMEOUT) {
            timeout = (Integer) value;
        } else if (option != null) {
            set(option, number == SocketOptions.SO_LINGER && value instanceof Boolean ? -1 : value);
        }
    }

    Object get(int number) {
        SocketOption<?> option = BY_NUMBER.get(number);
        return switch (number) {
            case SocketOptions.SO_TIMEOUT -> timeout;
            case SocketOptions.SO_BINDADDR -> local().getAddress();
            default -> option == null ? false : get(option);
        };
    }

    InetSocketAddress local() {
        return Objects.requireNonNullElse(endpoint.local(), ANY);
    }

    /** What a channel's {@code bind} and {@code connect} accept. Null stands for any address and port. */
    static InetSocketAddress resolved(@Nullable SocketAddress address) {
        if (!(Objects.requireNonNullElse(address, ANY) instanceof InetSocketAddress inet)) {
            throw new UnsupportedAddressTypeException();
        }
        if (inet.isUnresolved()) {
            throw new UnresolvedAddressException();
        }
        return inet;
    }

    /** What a channel's {@code bind} does. */
    void bindChannel(@Nullable SocketAddress address) throws IOException {
        checkOpen();
        if (endpoint.local() != null) {
            throw new AlreadyBoundException();
        }
        endpoint.bind(resolved(address));
    }

    void checkOpen() throws ClosedChannelException {
        if (!isUsable()) {
            throw new ClosedChannelException();
        }
    }
}
