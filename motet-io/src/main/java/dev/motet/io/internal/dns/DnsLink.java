package dev.motet.io.internal.dns;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.flow.Handoff;
import dev.motet.io.internal.flow.Valve;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Acceptor;
import dev.motet.io.internal.udp.ReplyAddresses;
import dev.motet.kernel.Wait;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.codec.dns.DatagramDnsQueryDecoder;
import io.netty.handler.codec.dns.DatagramDnsQueryEncoder;
import io.netty.handler.codec.dns.DatagramDnsResponseDecoder;
import io.netty.handler.codec.dns.DatagramDnsResponseEncoder;
import io.netty.handler.codec.dns.DnsMessage;
import io.netty.handler.codec.dns.TcpDnsQueryDecoder;
import io.netty.handler.codec.dns.TcpDnsQueryEncoder;
import io.netty.handler.codec.dns.TcpDnsResponseDecoder;
import io.netty.handler.codec.dns.TcpDnsResponseEncoder;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A socket that carries DNS messages, for a client or a server, over UDP or TCP. Safe from any fiber or thread. */
public final class DnsLink extends ChannelInboundHandlerAdapter implements AutoCloseable {
    /** With its two bytes of length. */
    private static final int MAX_FRAME_BYTES = 65_537;

    private static final int MAX_QUERY_BYTES = 4096;
    private static final int MAX_QUEUED_MESSAGES = 64;

    private enum Kind {
        UDP_CLIENT,
        UDP_SERVER,
        TCP_CLIENT,
        TCP_SERVER
    }

    private final Reactor reactor;
    private final Channel channel;
    private final Kind kind;
    private final Handoff<Packet> received;
    private volatile @Nullable Throwable fault;
    private volatile @Nullable InetSocketAddress server;

    private DnsLink(Reactor reactor, Channel channel, Kind kind, ChannelHandler encoder, ChannelHandler decoder) {
        this.reactor = reactor;
        this.channel = channel;
        this.kind = kind;
        this.received = new Handoff<>(new Valve(reactor, channel), MAX_QUEUED_MESSAGES, "a DNS message");
        channel.pipeline().addLast(encoder, decoder, this);
    }

    /** A UDP socket is connected too: it gets a port of its own, hears only the server, and learns if nobody listens. */
    static DnsLink connect(InetSocketAddress server, boolean tcp) throws IOException {
        Reactor reactor = Reactor.current();
        DnsLink link = tcp
                ? new DnsLink(
                        reactor,
                        Failures.creating(reactor.network::newSocket),
                        Kind.TCP_CLIENT,
                        new TcpDnsQueryEncoder(),
                        new TcpDnsResponseDecoder(Records.DECODER, MAX_FRAME_BYTES))
                : new DnsLink(
                        reactor,
                        datagramSocket(reactor),
                        Kind.UDP_CLIENT,
                        new DatagramDnsQueryEncoder(),
                        new DatagramDnsResponseDecoder(Records.DECODER));
        link.server = tcp ? null : server;
        Throwable failure = reactor.open(link.channel, "a name server", () -> link.channel.connect(server));
        if (failure != null) {
            throw Failures.report(failure);
        }
        return link;
    }

    /** A server's UDP socket. */
    public static DnsLink bind(InetSocketAddress address) throws IOException {
        Reactor reactor = Reactor.current();
        DnsLink link = new DnsLink(
                reactor,
                datagramSocket(reactor),
                Kind.UDP_SERVER,
                new DatagramDnsResponseEncoder(),
                new DatagramDnsQueryDecoder(Records.DECODER));
        Throwable failure = ReplyAddresses.bind(reactor, link.channel, address);
        if (failure != null) {
            throw Failures.cannotListen(
                    "UDP " + address.getHostString() + ":" + address.getPort(), failure, "Choose a free port.");
        }
        return link;
    }

    private static Channel datagramSocket(Reactor reactor) throws IOException {
        return Failures.creating(reactor.network::newDatagramSocket);
    }

    /** A server's end of a connection from an {@link Acceptor}. */
    public static DnsLink adopt(Channel accepted) throws IOException {
        Reactor reactor = Reactor.current();
        DnsLink link = new DnsLink(
                reactor,
                reactor.network.adopt(accepted),
                Kind.TCP_SERVER,
                new TcpDnsResponseEncoder(),
                new TcpDnsQueryDecoder(Records.DECODER, MAX_QUERY_BYTES));
        link.channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
        reactor.register(link.channel, registered -> {
            if (!registered.isSuccess()) {
                link.received.end();
            }
        });
        return link;
    }

    /** Waits until the kernel has the message. */
    public void send(Packet packet) throws IOException {
        Fibers.checkpoint();
        Wait<@Nullable Throwable> waiter = Wait.forIo("a DNS message to be sent");
        boolean isClient = kind == Kind.UDP_CLIENT || kind == Kind.TCP_CLIENT;
        DnsMessage message = isClient ? Packets.toQuery(packet, server) : Packets.toResponse(packet);
        if (!reactor.submit(() -> channel.writeAndFlush(message).addListener(done -> waiter.wake(done.cause())))) {
            message.release();
            throw Failures.closed();
        }
        Throwable failure = waiter.await();
        if (failure != null) {
            throw Failures.report(Objects.requireNonNullElse(fault, failure));
        }
    }

    /** The next message that is well formed; null if there will be no more, or none comes within {@code limit}. */
    public @Nullable Packet receive(@Nullable Duration limit) {
        return received.take(limit);
    }

    /** The last thing that went wrong in receiving. */
    @Nullable
    Throwable fault() {
        return fault;
    }

    /** The client, of a server's connection. */
    public @Nullable InetSocketAddress remoteAddress() {
        return (InetSocketAddress) channel.remoteAddress();
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        try {
            received.offer(Packets.from((DnsMessage) message));
        } catch (IllegalArgumentException badName) {
            exceptionCaught(context, badName);
        } finally {
            ReferenceCountUtil.release(message);
        }
    }

    /** Anyone can send a datagram, so a bad one must not end the wait for a good one. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        Reactor.LOG.log(Level.DEBUG, "A DNS message could not be received", cause);
        if (kind == Kind.UDP_SERVER) {
            return;
        }
        fault = cause;
        if (kind != Kind.UDP_CLIENT || cause instanceof IOException) {
            received.end();
        }
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (event instanceof ChannelInputShutdownEvent) {
            received.end();
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        received.end();
    }

    @Override
    public void close() {
        received.abandon();
        reactor.close(channel);
    }
}
