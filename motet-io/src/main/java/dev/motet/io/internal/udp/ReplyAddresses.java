package dev.motet.io.internal.udp;

import dev.motet.internal.PrintableLog;
import dev.motet.io.internal.netty.Descriptors;
import dev.motet.io.internal.netty.Transport;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.channel.Channel;
import io.netty.channel.ChannelDuplexHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.channel.epoll.Epoll;
import io.netty.channel.socket.DatagramPacket;
import io.netty.channel.unix.FileDescriptor;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.util.LinkedHashMap;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline handler that makes a UDP socket, if it is bound to every address, answer each peer from the address that
 * the peer sent to. Left alone, the system picks one by the route, and a peer that asked at another drops the answer.
 *
 * <p>This stands first in the pipeline, and does the socket's reading and writing in Netty's place, on the reactor's
 * thread, which alone touches its fields. A thread of its own waits for the socket whenever that has nothing to read.
 */
public final class ReplyAddresses extends ChannelDuplexHandler {
    /** Each datagram renews its sender's entry. A peer that has lost its own is answered as the system likes. */
    private static final int MOST_PEERS = 16_384;

    private static final int MOST_PER_TURN = 64;

    private final Reactor reactor;
    private final DatagramCalls calls;
    private final LinkedHashMap<InetSocketAddress, DatagramCalls.WayBack> peers = new LinkedHashMap<>();

    /** Closing the second end of this pipe wakes the waiting thread. */
    private final FileDescriptor[] alarm;

    private final Semaphore turnsToWait = new Semaphore(0);
    private final CompletableFuture<Boolean> waiterEnded = new CompletableFuture<>();
    private volatile boolean closed;

    /** Whether a turn of reading is under way, or will be once the socket has something. */
    private boolean reading;

    private ReplyAddresses(Reactor reactor, Channel socket) throws IOException {
        this.reactor = reactor;
        this.calls = new DatagramCalls(Descriptors.of(socket));
        this.alarm = FileDescriptor.pipe();
    }

    /** Binds a server's UDP socket, which then reads and answers in this way. Returns as {@link Reactor#open} does. */
    public static @Nullable Throwable bind(Reactor reactor, Channel socket, InetSocketAddress address)
            throws IOException {
        socket.config().setAutoRead(false);
        return reactor.open(
                socket,
                "a UDP port to be bound",
                () -> socket.bind(address).addListener(bound -> {
                    if (bound.isSuccess()) {
                        keepFor(reactor, socket, address);
                        socket.config().setAutoRead(true);
                    }
                }));
    }

    /**
     * Takes effect on Linux, if {@code address} is every address. Called on the reactor's thread, for a socket that is
     * bound and has not begun to read.
     */
    public static void keepFor(Reactor reactor, Channel socket, InetSocketAddress address) {
        if (address.getAddress().isAnyLocalAddress() && reactor.network instanceof Transport && Epoll.isAvailable()) {
            try {
                socket.pipeline().addFirst(new ReplyAddresses(reactor, socket));
            } catch (IOException | LinkageError e) {
                PrintableLog.named("dev.motet.io")
                        .log(
                                Level.WARNING,
                                "UDP port " + address.getPort()
                                        + " may answer from another address than it was asked at (" + e
                                        + "). On a machine with several, listen on each by name.");
            }
        }
    }

    @Override
    public void handlerAdded(ChannelHandlerContext context) {
        Thread.ofPlatform()
                .name("motet-datagrams")
                .daemon()
                .inheritInheritableThreadLocals(false)
                .start(() -> await(context));
        context.channel().closeFuture().addListener(_ -> stop());
    }

    private void await(ChannelHandlerContext context) {
        try {
            for (turnsToWait.acquireUninterruptibly(); !closed; turnsToWait.acquireUninterruptibly()) {
                calls.awaitDatagram(alarm[0].intValue());
                reactor.submit(() -> readSome(context));
            }
        } finally {
            waiterEnded.complete(true);
        }
    }

    @Override
    public void read(ChannelHandlerContext context) {
        if (!reading) {
            reading = true;
            turnsToWait.release();
        }
    }

    private void readSome(ChannelHandlerContext context) {
        Channel socket = context.channel();
        int count = 0;
        try {
            for (; count < MOST_PER_TURN && socket.isOpen() && socket.config().isAutoRead(); count++) {
                DatagramCalls.Received received = calls.receive(context.alloc());
                if (received == null) {
                    break;
                }
                peers.putLast(received.sender(), received.wayBack());
                if (peers.size() > MOST_PEERS) {
                    peers.pollFirstEntry();
                }
                context.fireChannelRead(new DatagramPacket(
                        received.content(), (InetSocketAddress) socket.localAddress(), received.sender()));
            }
        } catch (IOException | RuntimeException | OutOfMemoryError e) {
            context.fireExceptionCaught(e);
        }
        if (count > 0) {
            context.fireChannelReadComplete();
        }
        reading = socket.isOpen() && socket.config().isAutoRead();
        if (reading && count > 0) { // while datagrams keep coming, no other thread is needed
            reactor.submit(() -> readSome(context));
        } else if (reading) {
            turnsToWait.release();
        }
    }

    /** Netty gets what cannot go at once, and queues it or reports the failure. */
    @Override
    public void write(ChannelHandlerContext context, Object message, ChannelPromise promise) {
        if (message instanceof DatagramPacket packet && context.channel().isOpen()) {
            DatagramCalls.WayBack wayBack = peers.get(packet.recipient());
            if (wayBack != null && calls.send(packet.content(), wayBack)) {
                packet.release();
                promise.trySuccess();
                return;
            }
        }
        context.write(message, promise);
    }

    @Override
    public void close(ChannelHandlerContext context, ChannelPromise promise) {
        stop();
        context.close(promise);
    }

    /** Waits for the thread, which is brief: as long as it polls the socket, the port stays taken. */
    private void stop() {
        if (!closed) {
            closed = true;
            turnsToWait.release();
            try {
                alarm[1].close();
                waiterEnded.join();
                alarm[0].close();
            } catch (IOException e) {
                PrintableLog.named("dev.motet.io").log(Level.DEBUG, "A pipe did not close", e);
            }
        }
    }
}
