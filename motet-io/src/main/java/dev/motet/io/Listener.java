package dev.motet.io;

import dev.motet.fiber.FiberFailedException;
import dev.motet.fiber.Fibers;
import dev.motet.internal.PrintableLog;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Acceptor;
import dev.motet.io.internal.socket.ByteWire;
import io.netty.channel.Channel;
import java.io.Closeable;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.SocketException;
import org.jspecify.annotations.Nullable;

/** A listening socket, from {@link Tcp#listen} or {@link Unix#listen}. Safe from any fiber or thread. */
public final class Listener implements Closeable {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.io");

    private final Acceptor acceptor;
    private final SocketAddress address;
    private final SocketOptions options;
    private final @Nullable ServerTls tls;

    Listener(Acceptor acceptor, SocketAddress address, SocketOptions options, @Nullable ServerTls tls) {
        this.acceptor = acceptor;
        this.address = address;
        this.options = options;
        this.tls = tls;
    }

    /**
     * Waits for a connection, which the caller's loop then serves. A cancelled wait loses none. If the process runs out
     * of file descriptors, that is logged and the wait goes on. It does not wait for a TLS handshake: the connection's
     * first read or write does, or {@link Connection#tls}.
     *
     * @throws SocketException if the listener is closed, or closes while this waits
     */
    public Connection accept() throws IOException {
        Connection connection = next();
        if (connection == null) {
            throw Failures.closed();
        }
        return connection;
    }

    private @Nullable Connection next() throws IOException {
        Reactor reactor = Reactor.current();
        for (Channel accepted; (accepted = acceptor.accept()) != null; ) {
            try {
                return open(reactor, reactor.network.adopt(accepted));
            } catch (SocketException e) { // some systems refuse options once the peer has reset the connection
                LOG.log(Level.DEBUG, "A connection was lost as it was accepted", e);
            }
        }
        return null;
    }

    private Connection open(Reactor reactor, Channel channel) throws IOException {
        options.applyTo(channel);
        ByteWire wire = ByteWire.on(reactor, channel);
        Connection connection = new Connection(wire);
        if (tls == null) {
            wire.register();
        } else {
            connection.beginTls(tls);
        }
        return connection;
    }

    /**
     * Gives {@code body} each connection, in the caller, until the listener is closed. The body must close them. A
     * cancellation loses no connection, and leaves the listener open.
     */
    public <X extends Exception> void forEach(Receiver<? super Connection, X> body) throws IOException, X {
        for (Connection connection; (connection = next()) != null; ) {
            body.accept(connection);
        }
    }

    /**
     * Runs {@code handler} on a new fiber for each connection, and closes the connection after it. If it has written
     * anything and then throws or is cancelled, the connection is {@linkplain Connection#abort aborted}. An exception ends only
     * that connection, and is logged: an {@code IOException}, which any peer can cause, at the debug level, and others as
     * errors. Returns once the listener is closed and the handlers have ended; cancelling it cancels them. Call it from
     * a fiber.
     */
    public void serve(Receiver<? super Connection, ?> handler) throws IOException {
        Fibers.scope(() -> forEach(connection -> Fibers.spin(() -> {
            try (connection) {
                handleOrAbort(handler, connection);
            } catch (Exception e) {
                Fibers.checkpoint(); // an ordinary call that is cancelled throws its own exception
                Throwable cause = e instanceof FiberFailedException ? e.getCause() : e;
                LOG.log(
                        cause instanceof IOException ? Level.DEBUG : Level.ERROR,
                        "The handler of " + connection + " failed",
                        e);
            }
        })));
    }

    private static void handleOrAbort(Receiver<? super Connection, ?> handler, Connection connection) throws Exception {
        try {
            handler.accept(connection);
        } catch (Throwable e) {
            if (connection.wire.out.hasTakenBytes()) {
                connection.wire.markCutShort();
            }
            throw e;
        }
    }

    /** The address that is bound. */
    public SocketAddress address() {
        return address;
    }

    /**
     * The port that is bound, which is how to learn the one picked for port 0.
     *
     * @throws IllegalStateException for a Unix socket
     */
    public int port() {
        if (address instanceof InetSocketAddress inet) {
            return inet.getPort();
        }
        throw new IllegalStateException("A Unix socket has no port. Use address().");
    }

    /** Stops listening and frees the port or path. Accepted connections stay open. Works in a cancelled scope. */
    @Override
    public void close() {
        acceptor.close();
    }

    @Override
    public String toString() {
        return "Listener[" + address + "]";
    }
}
