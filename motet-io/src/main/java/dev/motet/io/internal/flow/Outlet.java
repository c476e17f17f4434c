package dev.motet.io.internal.flow;

import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelFuture;
import io.netty.util.ReferenceCounted;

/**
 * The destination of an {@link Outflow}'s segments: a socket, a stream of HTTP/2 or 3, or the body of a client's
 * request.
 */
public interface Outlet {
    /** From any thread. */
    ByteBufAllocator allocator();

    /** Takes over {@code segment}. Called on the reactor's thread. For a region of a file, the future shows progress. */
    ChannelFuture write(ReferenceCounted segment);

    /** Called on the reactor's thread. */
    void flush();

    /** Whether a backlog here shows that the peer is slow. A stream may only be waiting for its turn on a connection. */
    default boolean measuresPeer() {
        return true;
    }
}
