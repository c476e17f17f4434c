package dev.motet.io.internal.netty;

import io.netty.channel.Channel;
import io.netty.channel.ChannelException;
import io.netty.channel.IoHandlerFactory;
import io.netty.channel.ServerChannel;
import io.netty.util.concurrent.Ticker;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Path;

/** The factory of a reactor's channels: a {@link Transport}, or a simulation of one. */
public interface Network {
    IoHandlerFactory ioHandlers();

    /** The clock of Netty's own timers. */
    default Ticker ticker() {
        return Ticker.systemTicker();
    }

    Channel newSocket();

    ServerChannel newServerSocket();

    Channel newDatagramSocket();

    /** An accepted channel, not yet registered, in a form that this network can poll. */
    default Channel adopt(Channel accepted) {
        return accepted;
    }

    default Channel newUnixSocket() {
        throw new ChannelException(this + " has no Unix sockets");
    }

    default ServerChannel newUnixServerSocket() {
        throw new ChannelException(this + " has no Unix sockets");
    }

    /** {@code path} in the form that this network's Unix sockets take. */
    default SocketAddress unixAddress(Path path) {
        return UnixDomainSocketAddress.of(path);
    }
}
