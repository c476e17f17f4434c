package dev.motet.io.internal.socket;

import static java.lang.foreign.ValueLayout.JAVA_INT;

import dev.motet.internal.Throwables;
import dev.motet.io.internal.CLibrary;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.netty.Descriptors;
import dev.motet.io.internal.netty.Transport;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.channel.Channel;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.epoll.EpollServerSocketChannel;
import io.netty.channel.kqueue.KQueueDatagramChannel;
import io.netty.channel.kqueue.KQueueServerSocketChannel;
import io.netty.channel.unix.Socket;
import io.netty.channel.uring.IoUringDatagramChannel;
import java.io.IOException;
import java.lang.foreign.FunctionDescriptor;
import java.lang.invoke.MethodHandle;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import org.jspecify.annotations.Nullable;

/**
 * A factory of channels for sockets that another process has bound. Each method takes over the descriptor, and gives a
 * registered channel that does not read yet. The socket must be non-blocking, and of the family that Netty would have
 * chosen.
 *
 * <p>NIO, and io_uring for listeners, cannot wrap a descriptor. There a channel is bound to a spare loopback port, and
 * {@code dup2} puts the inherited socket under its descriptor before it has been polled.
 */
public final class Adoption {
    /**
     * The holder of the handle for {@code dup2}. It is a class of its own because making the handle takes a while, and
     * most transports never need it.
     */
    private static final class Dup2 {
        static final MethodHandle HANDLE = CLibrary.link("dup2", FunctionDescriptor.of(JAVA_INT, JAVA_INT, JAVA_INT));

        private Dup2() {}
    }

    private Adoption() {}

    /** Does the slow first steps, for a caller that is not on a loop. */
    public static void prepare() {
        Transport transport = Transport.candidates().getFirst();
        if (transport == Transport.IO_URING || transport == Transport.NIO) {
            int _ = dup2(-1, -1);
        }
    }

    public static Channel listener(Reactor reactor, int descriptor) throws IOException {
        return switch ((Transport) reactor.network) {
            case EPOLL -> register(reactor, new EpollServerSocketChannel(descriptor), null);
            case KQUEUE -> register(reactor, new KQueueServerSocketChannel(descriptor), null);
            case IO_URING, NIO ->
                replaceDescriptor(reactor, Failures.creating(reactor.network::newServerSocket), descriptor);
        };
    }

    public static Channel datagrams(Reactor reactor, int descriptor) throws IOException {
        return switch ((Transport) reactor.network) {
            case IO_URING -> register(reactor, new IoUringDatagramChannel(descriptor), null);
            case EPOLL -> register(reactor, new EpollDatagramChannel(descriptor), null);
            case KQUEUE -> register(reactor, new KQueueDatagramChannel(descriptor), null);
            case NIO -> replaceDescriptor(reactor, Failures.creating(reactor.network::newDatagramSocket), descriptor);
        };
    }

    private static Channel register(Reactor reactor, Channel channel, @Nullable InetSocketAddress spare)
            throws IOException {
        channel.config().setAutoRead(false);
        Throwable failure = reactor.open(
                channel,
                "a socket to be adopted",
                () -> spare == null ? channel.newSucceededFuture() : channel.bind(spare));
        if (failure != null) {
            throw Failures.report(failure);
        }
        return channel;
    }

    private static Channel replaceDescriptor(Reactor reactor, Channel channel, int descriptor) throws IOException {
        try {
            register(reactor, channel, new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
            if (dup2(descriptor, Descriptors.of(channel)) < 0) {
                throw new SocketException("Cannot take over the inherited socket: dup2 failed");
            }
            return channel;
        } catch (IOException e) {
            reactor.close(channel);
            throw e;
        } finally {
            new Socket(descriptor).close();
        }
    }

    private static int dup2(int from, int to) {
        try {
            return (int) Dup2.HANDLE.invokeExact(from, to);
        } catch (Throwable e) {
            throw Throwables.rethrow(e);
        }
    }
}
