package dev.motet.http.exchange;

import dev.motet.internal.Accessor;
import java.io.IOException;
import java.net.InetSocketAddress;

/**
 * A server's link to the series of processes that use the same listening sockets in turn. The manager process keeps the
 * sockets open, so clients that come between two servers wait in the kernel's queue. Safe from any thread.
 */
public interface SocketInheritance {
    /** The accessor that gives an inheritance to a server's builder. */
    interface Access<B> extends Accessor<B> {
        void inherit(B builder, SocketInheritance inheritance);
    }

    /** A descriptor, now the caller's, of the TCP socket that listens at {@code address}. */
    int listener(InetSocketAddress address) throws IOException;

    /** A descriptor, now the caller's, of the UDP socket at {@code address}. */
    int datagrams(InetSocketAddress address) throws IOException;

    /** Has {@code task}, which never waits, run once no earlier server reads the UDP socket. */
    void whenDatagramsAreFree(Runnable task);

    /** Whether a server that is stopping will be followed by another. */
    boolean hasSuccessor();

    /** The server takes no more TCP connections. */
    void releasedListeners();

    /** The server reads no more datagrams. */
    void releasedDatagrams();
}
