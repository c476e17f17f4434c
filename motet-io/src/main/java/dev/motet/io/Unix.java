package dev.motet.io;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Acceptor;
import dev.motet.io.internal.socket.ByteWire;
import dev.motet.kernel.Simulator;
import io.netty.channel.Channel;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.net.BindException;
import java.net.ConnectException;
import java.net.SocketException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;

/**
 * The factory of Unix domain sockets. They behave as those of {@link Tcp} do. Any fiber or thread may use one, and a
 * call here that is cancelled leaves none open. A path may have up to 103 bytes.
 */
public final class Unix {
    /** The lowest limit among the operating systems. Netty would silently truncate a longer path. */
    private static final int MAX_PATH_BYTES = 103;

    private static final int FILE_TYPE = 0xF000;
    private static final int SOCKET = 0xC000;

    private Unix() {}

    /** Like {@link #listen(Path, SocketOptions)}, with the default options. */
    public static Listener listen(Path path) throws IOException {
        return listen(path, SocketOptions.defaults());
    }

    /**
     * Listens on {@code path}, and removes it on closing. A socket that a dead process left there is replaced; to find
     * out, this connects to it. The permissions of the directory decide who may connect.
     *
     * @throws BindException if something listens there, a file of another kind is there, or the path is not allowed
     */
    public static Listener listen(Path path, SocketOptions options) throws IOException {
        check(path);
        removeStale(path);
        Reactor reactor = Reactor.current();
        Channel channel = Failures.creating(reactor.network::newUnixServerSocket);
        options.applyTo(channel);
        Acceptor acceptor = Acceptor.bind(
                reactor,
                channel,
                reactor.network.unixAddress(path),
                failure -> Failures.cannotListen(
                        path.toString(), failure, "Choose a directory that exists and can be written."));
        return new Listener(acceptor, UnixDomainSocketAddress.of(path), options, null);
    }

    /**
     * Removes the socket at {@code path} if it is stale, and throws if anything else is there. Left alone, Netty's
     * native transports would remove whatever is there.
     */
    private static void removeStale(Path path) throws IOException {
        if (!Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
            return;
        }
        String taken = "Cannot listen on " + path + ": ";
        if (((Integer) Files.getAttribute(path, "unix:mode", LinkOption.NOFOLLOW_LINKS) & FILE_TYPE) != SOCKET) {
            throw new BindException(taken + "a file that is not a socket is there. Remove it, or choose another path.");
        }
        if (!isStale(path)) {
            throw new BindException(taken + "it is in use. Stop what listens there, or choose another path.");
        }
        Files.deleteIfExists(path);
    }

    /**
     * Whether nothing listens on the socket at {@code path}. It asks with the JDK's own channel, which tells a refused
     * connection from a full backlog by the type of its exception. Netty's two errors differ only in their text.
     */
    private static boolean isStale(Path path) throws IOException {
        try (SocketChannel probe = SocketChannel.open(StandardProtocolFamily.UNIX)) {
            probe.configureBlocking(false);
            try {
                probe.connect(UnixDomainSocketAddress.of(path));
                return false;
            } catch (SocketException e) {
                return e instanceof ConnectException;
            }
        }
    }

    /**
     * Connects to {@code path}. A cancelled call leaves no socket behind.
     *
     * @throws ConnectException if nothing listens there, or its backlog is full
     */
    public static Connection connect(Path path) throws IOException {
        check(path);
        Reactor reactor = Reactor.current();
        Channel channel = Failures.creating(reactor.network::newUnixSocket);
        ByteWire wire = ByteWire.on(reactor, channel);
        Throwable failure =
                reactor.open(channel, "a connection to open", () -> channel.connect(reactor.network.unixAddress(path)));
        if (failure != null) {
            String why =
                    failure instanceof FileNotFoundException ? "No such file or directory" : Failures.describe(failure);
            ConnectException refused = new ConnectException("Cannot connect to " + path + ": " + why);
            refused.initCause(failure);
            throw refused;
        }
        return new Connection(wire);
    }

    private static void check(Path path) throws SocketException {
        Fibers.checkpoint();
        Simulator.refuse("used a Unix socket");
        int length = path.toString().getBytes(StandardCharsets.UTF_8).length;
        if (length == 0 || length > MAX_PATH_BYTES) {
            throw new SocketException("The path of a Unix socket must have 1 to " + MAX_PATH_BYTES + " bytes, and \""
                    + path + "\" has " + length + ". Use a shorter or a relative one.");
        }
    }
}
