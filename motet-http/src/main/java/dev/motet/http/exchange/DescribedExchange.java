package dev.motet.http.exchange;

import dev.motet.fiber.Fibers;
import dev.motet.http.disk.Disk;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.nio.channels.FileChannel;

/**
 * An exchange that none of Motet's protocols carries, such as a mock request or one from a servlet container. Whoever
 * makes it describes its request.
 */
public abstract class DescribedExchange implements Exchange {
    /** The facts of the request. Each component means what the method of {@link Exchange} with its name does. */
    public record Description(
            String method,
            String target,
            String protocol,
            boolean isSecure,
            HttpHeaders headers,
            SocketAddress remoteAddress,
            SocketAddress localAddress) {}

    private final Description description;

    /** An address as another server describes it, which may be a name, or lack a port. Nothing is looked up. */
    protected static SocketAddress address(String host, int port) {
        try {
            return new InetSocketAddress(InetAddress.ofLiteral(host), Math.max(0, port));
        } catch (IllegalArgumentException notAnAddress) {
            return InetSocketAddress.createUnresolved(host, Math.max(0, port));
        }
    }

    protected DescribedExchange(Description description) {
        this.description = description;
    }

    @Override
    public final String method() {
        return description.method;
    }

    @Override
    public final String target() {
        return description.target;
    }

    @Override
    public final String protocol() {
        return description.protocol;
    }

    @Override
    public final boolean isSecure() {
        return description.isSecure;
    }

    @Override
    public final HttpHeaders headers() {
        return description.headers;
    }

    @Override
    public final SocketAddress remoteAddress() {
        return description.remoteAddress;
    }

    @Override
    public final SocketAddress localAddress() {
        return description.localAddress;
    }

    @Override
    public final void awaitRoom() {
        Fibers.checkpoint();
    }

    @Override
    public void sendFile(FileChannel file, long position, long count) throws IOException {
        Disk.copy(file, position, count, this::write);
    }
}
