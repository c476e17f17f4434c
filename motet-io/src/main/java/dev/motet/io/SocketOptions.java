package dev.motet.io;

import dev.motet.internal.Throwables;
import dev.motet.io.internal.Failures;
import io.netty.channel.Channel;
import io.netty.channel.ChannelException;
import io.netty.channel.ChannelOption;
import io.netty.channel.nio.AbstractNioChannel;
import io.netty.channel.socket.nio.NioChannelOption;
import io.netty.channel.unix.UnixChannelOption;
import java.net.StandardSocketOptions;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * The settings of a socket. A listener's settings also apply to the connections that it accepts. A socket ignores any
 * setting that does not exist for its kind. Immutable: each method returns a changed copy.
 */
public final class SocketOptions {
    private static final SocketOptions DEFAULTS = new SocketOptions(Map.of());

    private final Map<ChannelOption<?>, Consumer<Channel>> setters;

    private SocketOptions(Map<ChannelOption<?>, Consumer<Channel>> setters) {
        this.setters = setters;
    }

    /** No delay, address reuse for TCP listeners, and otherwise the system's settings. */
    public static SocketOptions defaults() {
        return DEFAULTS;
    }

    /** Whether small segments go at once ({@code TCP_NODELAY}). */
    public SocketOptions noDelay(boolean on) {
        return with(ChannelOption.TCP_NODELAY, on);
    }

    /** Whether the system probes a silent peer ({@code SO_KEEPALIVE}). */
    public SocketOptions keepAlive(boolean on) {
        return with(ChannelOption.SO_KEEPALIVE, on);
    }

    /** Whether a port can be bound while old connections to it wind down ({@code SO_REUSEADDR}). */
    public SocketOptions reuseAddress(boolean on) {
        return with(ChannelOption.SO_REUSEADDR, on);
    }

    /** Whether several sockets, each with this option, can share a port ({@code SO_REUSEPORT}). */
    public SocketOptions reusePort(boolean on) {
        return withSetter(
                UnixChannelOption.SO_REUSEPORT,
                channel -> channel.config()
                        .setOption(
                                channel instanceof AbstractNioChannel
                                        ? NioChannelOption.of(StandardSocketOptions.SO_REUSEPORT)
                                        : UnixChannelOption.SO_REUSEPORT,
                                on));
    }

    /** Whether closing resets the connection, and drops what the system has yet to send ({@code SO_LINGER} of 0). */
    public SocketOptions resetOnClose(boolean on) {
        return with(ChannelOption.SO_LINGER, on ? 0 : -1);
    }

    /** Whether a UDP socket may send to a broadcast address ({@code SO_BROADCAST}). */
    public SocketOptions broadcast(boolean on) {
        return with(ChannelOption.SO_BROADCAST, on);
    }

    /** How many connections the system keeps waiting for a listener, beyond the 64 that Motet takes ahead. */
    public SocketOptions backlog(int connections) {
        return with(ChannelOption.SO_BACKLOG, (int) Sources.atLeast(1, connections, "backlog"));
    }

    /** The size of the system's buffer for input ({@code SO_RCVBUF}), which it otherwise tunes itself. */
    public SocketOptions receiveBuffer(int bytes) {
        return with(ChannelOption.SO_RCVBUF, (int) Sources.atLeast(1, bytes, "buffer size"));
    }

    /** The size of the system's buffer for output ({@code SO_SNDBUF}), which it otherwise tunes itself. */
    public SocketOptions sendBuffer(int bytes) {
        return with(ChannelOption.SO_SNDBUF, (int) Sources.atLeast(1, bytes, "buffer size"));
    }

    private <T> SocketOptions with(ChannelOption<T> option, T value) {
        Consumer<Channel> setter = channel -> channel.config().setOption(option, value);
        return withSetter(option, setter);
    }

    private SocketOptions withSetter(ChannelOption<?> option, Consumer<Channel> setter) {
        Map<ChannelOption<?>, Consumer<Channel>> changed = new LinkedHashMap<>(setters);
        changed.put(option, setter);
        return new SocketOptions(changed);
    }

    /** Sets up a channel that is not yet registered. If the system refuses, closes it and throws an IOException. */
    void applyTo(Channel channel) {
        try {
            setters.values().forEach(setter -> setter.accept(channel));
        } catch (ChannelException e) {
            channel.unsafe().closeForcibly();
            throw Throwables.rethrow(Failures.report(Objects.requireNonNullElse(e.getCause(), e)));
        }
    }
}
