package dev.motet.io;

import dev.motet.io.internal.Acceptor;
import dev.motet.io.internal.ByteWire;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.Reactor;
import io.netty.channel.Channel;
import java.io.Closeable;
import java.io.IOException;

/** A listening socket, from {@link Tcp#listen}. Safe from any fiber or thread. */
public final class Listener implements Closeable {
    private final Acceptor acceptor;

    Listener(Acceptor acceptor) {
        this.acceptor = acceptor;
    }

    /**
     * Waits for a connection, which the caller's loop then serves. A cancelled wait loses none. If the process runs out
     * of file descriptors, that is logged and the wait goes on.
     *
     * @throws SocketException if the listener is closed, or closes while this waits
     */
    public Connection accept() throws IOException {
        Reactor reactor = Reactor.current();
        Channel accepted = acceptor.accept();
        if (accepted == null) {
            throw Failures.closed();
        }
        ByteWire wire = ByteWire.on(reactor, reactor.network.adopt(accepted));
        Connection connection = new Connection(wire);
        wire.register();
        return connection;
    }

    /** The port that is bound, which is how to learn the one picked for port 0. */
    public int port() {
        return acceptor.address().getPort();
    }

    /** Stops listening and frees the port. Accepted connections stay open. Works in a cancelled scope. */
    @Override
    public void close() {
        acceptor.close();
    }

    @Override
    public String toString() {
        return "Listener[" + acceptor.address() + "]";
    }
}
