package dev.motet.io.internal.socket;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.dns.Addresses;
import dev.motet.io.internal.flow.Handoff;
import dev.motet.io.internal.flow.Valve;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.kernel.MemoryReserve;
import dev.motet.kernel.Scheduler;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.unix.Socket;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.time.ZoneId;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A listening socket. The channels that it hands out are not yet registered, so any loop can take them. */
public final class Acceptor extends ChannelInboundHandlerAdapter {
    /** Connections taken from the kernel ahead of {@link #accept}. The rest wait in the kernel's backlog. */
    private static final int MAX_QUEUED_CONNECTIONS = 64;

    private static final long PAUSE_MILLIS = 100;

    static {
        // A first log entry reads files, and the entry that matters most here comes when no file can be opened.
        boolean _ = Reactor.LOG.isLoggable(Level.WARNING);
        ZoneId _ = ZoneId.systemDefault();
    }

    private final Reactor reactor;
    private final Channel channel;
    private final Valve valve;
    private final Handoff<Channel> accepted;
    private volatile @Nullable SocketAddress address;
    private volatile boolean stopping;

    /** Set while an adopted socket waits for the first {@link #accept}. */
    private final AtomicBoolean dormant = new AtomicBoolean();

    /** Touched only by the reactor's thread. Keeps a run of failures to one log entry. */
    private boolean failing;

    private Acceptor(Reactor reactor, Channel channel) {
        this.reactor = reactor;
        this.channel = channel;
        this.valve = new Valve(reactor, channel);
        this.accepted = new Handoff<>(valve, MAX_QUEUED_CONNECTIONS, "a connection to accept");
    }

    public static Acceptor bind(String host, int port) throws IOException {
        return bind(host, port, channel -> {});
    }

    /** {@code options} sets up the listening socket before it is bound. */
    public static Acceptor bind(String host, int port, Consumer<Channel> options) throws IOException {
        Fibers.checkpoint();
        InetSocketAddress address = Addresses.local(host, port);
        Reactor reactor = Reactor.current();
        Channel channel = Failures.creating(reactor.network::newServerSocket);
        channel.config().setOption(ChannelOption.SO_REUSEADDR, true);
        options.accept(channel);
        return bind(
                reactor,
                channel,
                address,
                failure -> Failures.cannotListen(host + ":" + port, failure, Failures.FREE_PORT));
    }

    /** Binds a new server channel of any kind. */
    public static Acceptor bind(
            Reactor reactor, Channel channel, SocketAddress address, Function<Throwable, IOException> refusal)
            throws IOException {
        Acceptor acceptor = new Acceptor(reactor, channel);
        channel.pipeline().addLast(acceptor);
        Throwable failure = reactor.open(channel, "an address to be bound", () -> channel.bind(address));
        if (failure != null) {
            throw refusal.apply(failure);
        }
        acceptor.address = address instanceof InetSocketAddress ? channel.localAddress() : address;
        return acceptor;
    }

    /**
     * Takes over a TCP socket that another process listens on too; see {@link Adoption}. It takes no connection from the
     * kernel before the first {@link #accept}.
     */
    public static Acceptor adopt(int descriptor) throws IOException {
        Reactor reactor = Reactor.current();
        InetSocketAddress address = new Socket(descriptor).localAddress();
        Acceptor acceptor = new Acceptor(reactor, Adoption.listener(reactor, descriptor));
        acceptor.address = address;
        acceptor.dormant.set(true);
        return reactor.call(() -> {
            acceptor.valve.hold();
            acceptor.channel.pipeline().addLast(acceptor);
            return acceptor;
        });
    }

    /** The bound address. Only for a TCP socket. */
    public InetSocketAddress address() {
        return (InetSocketAddress) Objects.requireNonNull(address);
    }

    /** The next connection, which the caller must register or close forcibly; null once this is closed. */
    public @Nullable Channel accept() {
        if (dormant.get() && dormant.getAndSet(false)) {
            valve.release();
        }
        return accepted.take(null);
    }

    /** Closes the socket, but lets {@link #accept} give what was already taken from the kernel. Call close later. */
    public void stop() {
        stopping = true;
        reactor.close(channel);
        accepted.end();
    }

    public void close() {
        closeWaiting();
        reactor.close(channel);
    }

    private void closeWaiting() {
        accepted.abandon().forEach(child -> child.unsafe().closeForcibly());
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        failing = false;
        Channel child = (Channel) message;
        if (!accepted.offer(child)) {
            child.unsafe().closeForcibly();
        }
    }

    /** Most often the process is out of file descriptors. Trying again at once would spin. */
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        Scheduler.failIfDamaged(cause);
        if (cause instanceof OutOfMemoryError) {
            MemoryReserve.release();
            return; // the end of a pause would need memory too, and the collector has slowed the next try enough
        }
        context.executor().schedule(valve::release, PAUSE_MILLIS, TimeUnit.MILLISECONDS);
        valve.hold();
        if (!failing) {
            failing = true;
            Reactor.LOG.log(
                    Level.WARNING,
                    "Cannot accept on " + address + ": " + Failures.describe(cause) + ". Trying again every "
                            + PAUSE_MILLIS + " ms. If there are too many open files, raise ulimit -n.");
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        if (!stopping) {
            closeWaiting();
        }
    }
}
