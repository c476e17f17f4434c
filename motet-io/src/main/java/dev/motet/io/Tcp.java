package dev.motet.io;

import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Acceptor;
import dev.motet.io.internal.socket.ByteWire;
import dev.motet.io.internal.socket.Dialer;
import dev.motet.io.internal.tls.ClientEngine;
import java.io.IOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The factory of TCP listeners and connections, over IPv4 or IPv6. A socket is served by the loop of the fiber that
 * opens or accepts it and is closed, at the latest, when that loop ends. Any fiber or thread may use it. A call here
 * that is cancelled leaves no socket open.
 */
public final class Tcp {
    private Tcp() {}

    /**
     * Listens on {@code host}, a name or an address of this machine; {@code "*"}, {@code "0.0.0.0"} or {@code "::"}
     * for all. Port 0 picks a free port.
     *
     * @throws java.net.BindException if the port is taken or not allowed
     */
    public static Listener listen(String host, int port) throws IOException {
        return listen(host, port, SocketOptions.defaults());
    }

    /** Like {@link #listen(String, int)}, with options. */
    public static Listener listen(String host, int port, SocketOptions options) throws IOException {
        return bind(host, port, options, null);
    }

    /** Like {@link #listen(String, int)}, for connections that speak TLS. */
    public static Listener listen(String host, int port, ServerTls tls) throws IOException {
        return listen(host, port, SocketOptions.defaults(), tls);
    }

    /** Like {@link #listen(String, int, ServerTls)}, with options. */
    public static Listener listen(String host, int port, SocketOptions options, ServerTls tls) throws IOException {
        return bind(host, port, options, Objects.requireNonNull(tls, "tls"));
    }

    private static Listener bind(String host, int port, SocketOptions options, @Nullable ServerTls tls)
            throws IOException {
        Acceptor acceptor = Acceptor.bind(host, port, options::applyTo);
        return new Listener(acceptor, acceptor.address(), options, tls);
    }

    /**
     * Connects to {@code host}. If it has several addresses, the next is tried as soon as one fails or has taken 250 ms,
     * with IPv6 and IPv4 in turn, and the first to connect wins (RFC 8305). There is no time limit but the caller's and
     * the operating system's. Neither the losers nor a cancelled call leave a socket behind.
     *
     * @throws java.net.ConnectException if no address accepts
     */
    public static Connection connect(String host, int port) throws IOException {
        return connect(host, port, SocketOptions.defaults());
    }

    /** Like {@link #connect(String, int)}, with options. */
    public static Connection connect(String host, int port, SocketOptions options) throws IOException {
        Reactor reactor = Reactor.current();
        return new Connection(Dialer.connect(reactor, host, port, channel -> {
            options.applyTo(channel);
            return ByteWire.on(reactor, channel);
        }));
    }

    /**
     * Like {@link #connect(String, int)}, and then completes a TLS handshake.
     *
     * @throws javax.net.ssl.SSLHandshakeException if that fails, as when the certificate is not trusted or not the host's
     */
    public static Connection connect(String host, int port, ClientTls tls) throws IOException {
        return connect(host, port, SocketOptions.defaults(), tls);
    }

    /** Like {@link #connect(String, int, ClientTls)}, with options. */
    public static Connection connect(String host, int port, SocketOptions options, ClientTls tls) throws IOException {
        return ClientEngine.connect(tls.terms, host, port, engine -> {
            Connection connection = connect(host, port, options);
            try {
                connection.startTls(tls, host, engine);
                return connection;
            } catch (Throwable e) {
                connection.wire.reactor.close(connection.wire.channel);
                throw e;
            }
        });
    }
}
