package dev.motet.io;

import dev.motet.internal.Accessor;
import dev.motet.io.internal.flow.Inflow;
import dev.motet.io.internal.flow.Outflow;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.ByteWire;
import dev.motet.io.internal.tls.ClientEngine;
import dev.motet.io.internal.tls.Handshake;
import io.netty.channel.unix.DomainSocketAddress;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A two-way stream of bytes. Unlike a {@code Socket}, it survives cancellation: a read or write either takes effect and
 * returns, or has no effect and throws, and the connection stays open. Safe from any fiber or thread; the bytes of one
 * write are never mixed with another's.
 *
 * <p>Both directions have back-pressure: a write waits while about 64 KiB are unsent, and reading from the peer pauses
 * while about 64 KiB are unread. Writes are gathered and sent when the loop next polls, which is soon after the fiber
 * next waits; there is no need to flush.
 */
public final class Connection implements Source, Sink {
    private static final Duration HANDSHAKE_LIMIT = Duration.ofSeconds(10);

    static {
        Accessor.grant(Connection.class, (ByteWire.Access<Connection>) Connection::new);
    }

    final ByteWire wire;
    private final SocketAddress local;
    private final SocketAddress remote;

    /** The handshake that reads and writes must wait for. It is cleared after {@code session} is set. */
    private volatile @Nullable Handshake handshake;

    private volatile @Nullable TlsSession session;

    Connection(ByteWire wire) {
        this.wire = wire;
        this.local = standard(wire.channel.localAddress());
        this.remote = standard(wire.channel.remoteAddress());
    }

    private static SocketAddress standard(@Nullable SocketAddress address) {
        return switch (address) {
            case null -> UnixDomainSocketAddress.of("");
            case DomainSocketAddress unix ->
                UnixDomainSocketAddress.of(unix.path().replace('\0', '@'));
            default -> address;
        };
    }

    Inflow in() throws IOException {
        awaitHandshake();
        return wire.in;
    }

    Outflow out() throws IOException {
        awaitHandshake();
        return wire.out;
    }

    /**
     * Waits while earlier writes are backed up, then copies all the bytes to be sent. If sending them fails, a later
     * write, {@link #flush} or {@link #close} throws.
     */
    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        out().write(bytes, offset, length);
    }

    /** Waits until the operating system has all that was written, as before a long computation or an exit. */
    @Override
    public void flush() throws IOException {
        wire.out.flush();
    }

    /**
     * Flushes, and goes on as the server of a TLS connection, as after a STARTTLS command. Unread input is taken to be
     * the start of the handshake. No other read or write may be under way. If the wait for the handshake is cancelled,
     * the next read, write or {@link #tls} takes it up again.
     *
     * @throws javax.net.ssl.SSLHandshakeException if the handshake fails, which closes the socket
     * @throws IllegalStateException if this connection has TLS already
     */
    public TlsSession startTls(ServerTls tls) throws IOException {
        flushPlaintext();
        beginTls(tls);
        return tls().orElseThrow();
    }

    /** Like {@link #startTls(ServerTls)}, as the client of {@code host}. */
    public TlsSession startTls(ClientTls tls, String host) throws IOException {
        return startTls(tls, host, ClientEngine.forOnlyAttempt(tls.terms, host));
    }

    TlsSession startTls(ClientTls tls, String host, ClientEngine engine) throws IOException {
        flushPlaintext();
        int port = remote instanceof InetSocketAddress address ? address.getPort() : 0;
        handshake = Handshake.client(
                wire.reactor, wire.channel, tls.terms, engine, List.of(), host, port, wire::replayUnread);
        wire.encrypted = true;
        return tls().orElseThrow();
    }

    private void flushPlaintext() throws IOException {
        if (wire.encrypted) {
            throw new IllegalStateException(this + " has TLS already. To wait for its handshake, call tls().");
        }
        flush();
    }

    void beginTls(ServerTls tls) throws IOException {
        handshake = Handshake.server(wire.reactor, wire.channel, tls.terms, List.of(), wire::replayUnread);
        wire.encrypted = true;
    }

    /**
     * Waits for the TLS handshake, as the first read or write otherwise does, and returns what it negotiated; empty if
     * this connection has no TLS. The peer has 10 s for its hello and 10 s for the rest. A cancelled wait can be taken
     * up again.
     *
     * @throws javax.net.ssl.SSLHandshakeException if the handshake fails, which closes the socket
     */
    public Optional<TlsSession> tls() throws IOException {
        awaitHandshake();
        return Optional.ofNullable(session);
    }

    private void awaitHandshake() throws IOException {
        Handshake pending = handshake;
        if (pending != null) {
            TlsSession settled = SettledTls.of(pending.await(HANDSHAKE_LIMIT));
            session = pending.attach(() -> settled);
            handshake = null;
        }
    }

    /** Flushes, then tells the peer that nothing more will come. Reading goes on. Under TLS this ends the TCP stream
     * with no closing alert, since many peers take that alert to end both directions.
     */
    public void shutdownOutput() throws IOException {
        awaitHandshake();
        wire.shutdownOutput();
    }

    /** The address of this end. */
    public SocketAddress localAddress() {
        return local;
    }

    /** The address of the peer. */
    public SocketAddress remoteAddress() {
        return remote;
    }

    /**
     * Fails the reads and writes that wait, sends what was written, and closes. It gives up on a peer that takes
     * nothing for 30 s, or after 250 ms in a cancelled scope; it need not be wrapped in {@code shield}, and always
     * leaves the socket closed.
     *
     * @throws IOException if written bytes could not be sent and no earlier call has said so
     */
    @Override
    public void close() throws IOException {
        wire.closeInput();
        wire.close();
    }

    /**
     * Like {@link #close}, but the peer gets a reset instead of the end of the stream, so that it cannot mistake part
     * of the data for all of it. Bytes that have yet to reach it may be lost. After {@link #shutdownOutput}, and on a
     * Unix socket, it only closes. It throws no {@code IOException}, as it is for a {@code catch} block that has an
     * error already.
     */
    public void abort() {
        wire.markCutShort();
        try {
            close();
        } catch (IOException unsent) {
            Reactor.LOG.log(Level.DEBUG, "Bytes were left unsent as " + this + " was aborted", unsent);
        }
    }

    @Override
    public String toString() {
        return "Connection[" + local + " to " + remote + "]";
    }
}
