package dev.motet.io.internal.netty;

import io.netty.channel.Channel;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.epoll.EpollDomainSocketChannel;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollServerDomainSocketChannel;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.channel.kqueue.KQueue;
import io.netty.channel.kqueue.KQueueDatagramChannel;
import io.netty.channel.kqueue.KQueueDomainSocketChannel;
import io.netty.channel.kqueue.KQueueIoHandler;
import io.netty.channel.kqueue.KQueueServerDomainSocketChannel;
import io.netty.channel.kqueue.KQueueServerSocketChannel;
import io.netty.channel.kqueue.KQueueSocketChannel;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.channel.socket.nio.NioDomainSocketChannel;
import io.netty.channel.socket.nio.NioServerDomainSocketChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.channel.uring.IoUring;
import io.netty.channel.uring.IoUringDatagramChannel;
import io.netty.channel.uring.IoUringDomainSocketChannel;
import io.netty.channel.uring.IoUringIoHandler;
import io.netty.channel.uring.IoUringIoHandlerConfig;
import io.netty.channel.uring.IoUringServerDomainSocketChannel;
import io.netty.channel.uring.IoUringServerSocketChannel;
import io.netty.channel.uring.IoUringSocketChannel;
import io.netty.util.ResourceLeakDetector;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The operating system's ways to wait for sockets, best first. */
public enum Transport implements Network {
    IO_URING,
    EPOLL,
    KQUEUE,
    NIO;

    public static final String PROPERTY = "motet.transport";

    static {
        // Netty's default takes a stack trace for one buffer in 128, which cost HTTP/2 6% of its time. Motet's own
        // tests track every buffer.
        if (System.getProperty("io.netty.leakDetection.level") == null
                && ResourceLeakDetector.getLevel() == ResourceLeakDetector.Level.SIMPLE) {
            ResourceLeakDetector.setLevel(ResourceLeakDetector.Level.DISABLED);
        }
    }

    /** The transports to try, in order: the one that {@link #PROPERTY} names, else all that this machine has. */
    public static List<Transport> candidates() {
        String name = System.getProperty(PROPERTY, "").strip();
        if (name.isEmpty()) {
            return available();
        }
        for (Transport transport : values()) {
            if (transport.toString().equalsIgnoreCase(name) && transport.unavailability() == null) {
                return List.of(transport);
            }
        }
        throw new IllegalStateException(
                "-D" + PROPERTY + "=" + name + " names no transport that works here. Use one of " + available()
                        + ", or leave the property out to get the best.");
    }

    /** Like {@link #candidates}, for a loop that a second thread polls at times. Epoll then beats io_uring. */
    public static List<Transport> candidatesForAnyThread() {
        List<Transport> candidates = candidates();
        return candidates.contains(EPOLL)
                ? candidates.subList(candidates.indexOf(EPOLL), candidates.size())
                : candidates;
    }

    public static List<Transport> available() {
        return Stream.of(values())
                .filter(transport -> transport.unavailability() == null)
                .toList();
    }

    private @Nullable Throwable unavailability() {
        return switch (this) {
            case IO_URING -> IoUring.unavailabilityCause();
            case EPOLL -> Epoll.unavailabilityCause();
            case KQUEUE -> KQueue.unavailabilityCause();
            case NIO -> null;
        };
    }

    @Override
    public IoHandlerFactory ioHandlers() {
        return ioHandlers(false);
    }

    /** {@code anyThread} allows a second thread to poll at times. A ring that allows it serves a fifth fewer requests. */
    public IoHandlerFactory ioHandlers(boolean anyThread) {
        return switch (this) {
            // A ring is small because it counts against the locked-memory limit.
            case IO_URING ->
                executor -> new PatchedUring(IoUringIoHandler.newFactory(new IoUringIoHandlerConfig()
                                .setRingSize(512)
                                .setCqSize(8192)
                                .setSingleIssuer(!anyThread))
                        .newHandler(executor));
            case EPOLL ->
                executor -> new PatchedEpoll(EpollIoHandler.newFactory().newHandler(executor));
            case KQUEUE -> KQueueIoHandler.newFactory();
            case NIO -> NioIoHandler.newFactory();
        };
    }

    @Override
    public Channel newSocket() {
        return switch (this) {
            case IO_URING -> new IoUringSocketChannel();
            case EPOLL -> new EpollSocketChannel();
            case KQUEUE -> new KQueueSocketChannel();
            case NIO -> new NioSocketChannel();
        };
    }

    @Override
    public ServerChannel newServerSocket() {
        return switch (this) {
            case IO_URING -> new IoUringServerSocketChannel();
            case EPOLL -> new EpollServerSocketChannel();
            case KQUEUE -> new KQueueServerSocketChannel();
            case NIO -> new NioServerSocketChannel();
        };
    }

    @Override
    public Channel newDatagramSocket() {
        return switch (this) {
            case IO_URING -> new IoUringDatagramChannel();
            case EPOLL -> new EpollDatagramChannel();
            case KQUEUE -> new KQueueDatagramChannel();
            case NIO -> new NioDatagramChannel();
        };
    }

    /**
     * Converts an accepted channel for this transport. The listener's loop may use io_uring while this one uses epoll,
     * if the limit on rings was reached in between.
     */
    @Override
    public Channel adopt(Channel accepted) {
        return switch (accepted) {
            case IoUringSocketChannel socket
            when this == EPOLL -> new EpollSocketChannel(socket.fd().intValue());
            case IoUringDomainSocketChannel socket
            when this == EPOLL -> new EpollDomainSocketChannel(socket.fd().intValue(), true);
            case IoUringDomainSocketChannel _, NioDomainSocketChannel _ -> HalfClosure.allow(accepted);
            default -> accepted;
        };
    }

    @Override
    public Channel newUnixSocket() {
        return switch (this) {
            case IO_URING -> HalfClosure.allow(new IoUringDomainSocketChannel());
            case EPOLL -> new EpollDomainSocketChannel();
            case KQUEUE -> new KQueueDomainSocketChannel();
            case NIO -> HalfClosure.allow(new NioDomainSocketChannel());
        };
    }

    @Override
    public ServerChannel newUnixServerSocket() {
        return switch (this) {
            case IO_URING -> new IoUringServerDomainSocketChannel();
            case EPOLL -> new EpollServerDomainSocketChannel();
            case KQUEUE -> new KQueueServerDomainSocketChannel();
            case NIO -> new NioServerDomainSocketChannel();
        };
    }

    @Override
    public SocketAddress unixAddress(Path path) {
        return this == NIO ? UnixDomainSocketAddress.of(path) : new DomainSocketAddress(path.toString());
    }

    @Override
    public String toString() {
        return name().toLowerCase(Locale.ROOT);
    }
}
