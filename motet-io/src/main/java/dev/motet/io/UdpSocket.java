package dev.motet.io;

import dev.motet.fiber.Fibers;
import dev.motet.internal.PrintableLog;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.dns.Addresses;
import dev.motet.io.internal.flow.Handoff;
import dev.motet.io.internal.flow.Valve;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.kernel.Wait;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.FixedRecvByteBufAllocator;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.socket.DatagramPacket;
import java.io.Closeable;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A UDP socket. Up to 64 datagrams wait here for a receiver, and then as many as the system's buffer holds; the system
 * drops the rest. It is served by the loop that binds it, and is safe from any fiber or thread.
 */
public final class UdpSocket implements Closeable {
    private static final int MAX_QUEUED_DATAGRAMS = 64;
    private static final int MAX_DATAGRAM_BYTES = 65_507;
    private static final Duration SEND_WAIT = Duration.ofMillis(250);

    private final Reactor reactor;
    private final Channel channel;
    private final Handoff<Datagram> received;
    private final InetSocketAddress address;

    private UdpSocket(Reactor reactor, Channel channel, Handoff<Datagram> received) {
        this.reactor = reactor;
        this.channel = channel;
        this.received = received;
        this.address = (InetSocketAddress) channel.localAddress();
    }

    /** Like {@link #bind(String, int, SocketOptions)}, with the default options. */
    public static UdpSocket bind(String host, int port) throws IOException {
        return bind(host, port, SocketOptions.defaults());
    }

    /**
     * Binds to {@code host} and {@code port}, which are as for {@link Tcp#listen}. A client passes port 0. A cancelled
     * call leaves no socket open.
     *
     * @throws java.net.BindException if the port is taken or not allowed
     */
    public static UdpSocket bind(String host, int port, SocketOptions options) throws IOException {
        Fibers.checkpoint();
        InetSocketAddress address = Addresses.local(host, port);
        Reactor reactor = Reactor.current();
        Channel channel = Failures.creating(reactor.network::newDatagramSocket);
        options.applyTo(channel);
        channel.config().setRecvByteBufAllocator(new FixedRecvByteBufAllocator(65_536)); // or it cuts them at 2 KiB
        Handoff<Datagram> received = new Handoff<>(new Valve(reactor, channel), MAX_QUEUED_DATAGRAMS, "a datagram");
        channel.pipeline().addLast(new DatagramHandler(received));
        Throwable failure = reactor.open(channel, "a port to be bound", () -> channel.bind(address));
        if (failure != null) {
            throw Failures.cannotListen("UDP " + host + ":" + port, failure, Failures.FREE_PORT);
        }
        return new UdpSocket(reactor, channel, received);
    }

    /**
     * Waits for a datagram. A cancelled wait loses none.
     *
     * @throws SocketException if the socket is closed, or closes while this waits
     */
    public Datagram receive() throws IOException {
        Datagram datagram = received.take(null);
        if (datagram == null) {
            throw Failures.closed();
        }
        return datagram;
    }

    /**
     * Sends {@code bytes} as one datagram. If this is cancelled, nothing is sent. If the system has no room for it within
     * 250 ms, this returns and the datagram goes later.
     *
     * @throws SocketException if the system refuses it, or it has over 65,507 bytes; the socket stays open
     */
    public void send(byte[] bytes, InetSocketAddress target) throws IOException {
        Fibers.checkpoint();
        if (bytes.length > MAX_DATAGRAM_BYTES) {
            throw new SocketException(
                    "A datagram holds at most " + MAX_DATAGRAM_BYTES + " bytes, not " + bytes.length + ". Split it.");
        }
        InetSocketAddress resolved = target.isUnresolved()
                ? Addresses.resolve(target.getHostString(), target.getPort()).getFirst()
                : target;
        byte[] copy = bytes.clone();
        Wait<@Nullable Throwable> sent = Wait.forIo("a datagram to be sent");
        if (!reactor.submit(() -> channel.writeAndFlush(new DatagramPacket(Unpooled.wrappedBuffer(copy), resolved))
                .addListener(done -> sent.wake(done.cause())))) {
            throw Failures.closed();
        }
        Optional<Throwable> failure = Fibers.shield(() -> Optional.ofNullable(sent.await(SEND_WAIT, null)));
        if (failure.isPresent()) {
            throw Failures.report(failure.get());
        }
    }

    /** The address that is bound, which is how to learn the port picked for port 0. */
    public InetSocketAddress address() {
        return address;
    }

    /** Fails the receives that wait, and frees the port. Works in a cancelled scope. */
    @Override
    public void close() {
        received.abandon();
        reactor.close(channel);
    }

    @Override
    public String toString() {
        return "UdpSocket[" + address + "]";
    }

    private static final class DatagramHandler extends SimpleChannelInboundHandler<DatagramPacket> {
        private final Handoff<Datagram> received;

        DatagramHandler(Handoff<Datagram> received) {
            super(DatagramPacket.class);
            this.received = received;
        }

        @Override
        protected void channelRead0(ChannelHandlerContext context, DatagramPacket packet) {
            received.offer(new Datagram(ByteBufUtil.getBytes(packet.content()), packet.sender()));
        }

        /** An error here is about one datagram, and the socket goes on. */
        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            PrintableLog.named("dev.motet.io").log(Level.DEBUG, "A datagram could not be received", cause);
        }

        @Override
        public void channelInactive(ChannelHandlerContext context) {
            received.end();
        }
    }
}
