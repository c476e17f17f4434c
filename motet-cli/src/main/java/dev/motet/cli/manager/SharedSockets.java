package dev.motet.cli.manager;

import io.netty.channel.epoll.Epoll;
import io.netty.channel.kqueue.KQueue;
import io.netty.channel.unix.DomainSocketAddress;
import io.netty.channel.unix.Socket;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.UnsupportedAddressTypeException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;

/** The listening sockets that a manager keeps open, and both ends of passing one to a serving process (SCM_RIGHTS). */
final class SharedSockets {
    /** The kernel lowers it to its own limit. Clients wait here while no process accepts. */
    private static final int BACKLOG = 65_535;

    private final Map<String, Socket> open = new HashMap<>();

    /** Loads Netty's native library, without which nothing else here works. */
    static boolean areSupported() {
        return "Linux".equals(System.getProperty("os.name")) ? Epoll.isAvailable() : KQueue.isAvailable();
    }

    /** Sends the socket called {@code name}, which the first call binds, to the process that listens at {@code to}. */
    void lend(String name, boolean tcp, InetSocketAddress address, Path to) throws IOException {
        if (!areSupported()) {
            throw new IOException("the manager could not load Netty's native library");
        }
        Socket socket = open.get(name);
        if (socket == null) {
            socket = bind(tcp, address);
            open.put(name, socket);
        }
        Socket passage = Socket.newSocketDomain();
        try {
            if (!passage.connect(new DomainSocketAddress(to.toString())) || passage.sendFd(socket.intValue()) < 0) {
                throw new IOException("the serving process did not take the socket");
            }
        } finally {
            passage.close();
        }
    }

    private static Socket bind(boolean tcp, InetSocketAddress address) throws IOException {
        Socket socket = tcp ? Socket.newSocketStream() : Socket.newSocketDgram();
        try {
            socket.setReuseAddress(tcp); // for UDP it would let a second server bind the port
            socket.bind(address);
            if (tcp) {
                socket.listen(BACKLOG);
            }
            return socket;
        } catch (IOException | UnsupportedAddressTypeException e) {
            socket.close();
            throw e instanceof IOException failure ? failure : new IOException("this machine has no IPv6", e);
        }
    }

    /** Clients are refused from the moment that the serving processes have closed their copies too. */
    void close() {
        open.values().forEach(socket -> Workspace.closeQuietly(socket::close));
        open.clear();
    }

    /** A request that the manager {@link #lend} a socket. It returns once the manager has done so. */
    interface Loan {
        void ask() throws IOException;
    }

    /** The descriptor that {@code loan} makes arrive at {@code path}. */
    static int borrow(Path path, Loan loan) throws IOException {
        Socket listener = Socket.newSocketDomain();
        try {
            listener.bind(new DomainSocketAddress(path.toString()));
            listener.listen(1);
            loan.ask();
            Socket passage = new Socket(requireArrival(listener.accept(new byte[128])));
            try {
                return requireArrival(passage.recvFd());
            } finally {
                passage.close();
            }
        } finally {
            listener.close();
            Files.deleteIfExists(path);
        }
    }

    private static int requireArrival(int descriptor) throws IOException {
        if (descriptor <= 0) {
            throw new IOException("the manager's socket did not arrive");
        }
        return descriptor;
    }
}
