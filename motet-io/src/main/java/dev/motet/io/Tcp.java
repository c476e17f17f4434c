package dev.motet.io;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.Acceptor;
import dev.motet.io.internal.Addresses;
import dev.motet.io.internal.ByteWire;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.Reactor;
import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;

/**
 * Opens TCP sockets. A socket is served by the loop of the fiber that opens or accepts it and is closed, at the latest,
 * when that loop ends. Any fiber or thread may use it.
 */
public final class Tcp {
    private Tcp() {}

    /**
     * Listens on {@code host}, a name or an address of this machine; {@code "0.0.0.0"} or {@code "::"} for all. Port 0
     * picks a free port.
     *
     * @throws BindException if the port is taken or not allowed
     */
    public static Listener listen(String host, int port) throws IOException {
        return new Listener(Acceptor.bind(host, port));
    }

    /**
     * Connects to {@code host}, trying each of its addresses in turn. There is no time limit but the caller's and the
     * operating system's; a cancelled attempt leaves no socket behind.
     *
     * @throws ConnectException if no address accepts
     */
    public static Connection connect(String host, int port) throws IOException {
        Fibers.checkpoint();
        Reactor reactor = Reactor.current();
        List<Throwable> failures = new ArrayList<>();
        for (InetSocketAddress address : Addresses.resolve(host, port)) {
            Channel channel = Failures.creating(reactor.network::newSocket);
            channel.config().setOption(ChannelOption.CONNECT_TIMEOUT_MILLIS, 0);
            ByteWire wire = ByteWire.on(reactor, channel);
            Throwable failure = reactor.open(channel, "a connection to open", () -> channel.connect(address));
            if (failure == null) {
                return new Connection(wire);
            }
            failures.add(failure);
        }
        ConnectException refused = new ConnectException(
                "Cannot connect to " + host + ":" + port + ": " + Failures.describe(failures.getFirst()));
        failures.forEach(refused::addSuppressed);
        throw refused;
    }
}
