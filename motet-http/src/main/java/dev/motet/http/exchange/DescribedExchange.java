package dev.motet.http.exchange;

import io.netty.handler.codec.http.HttpHeaders;
import java.net.SocketAddress;

/** An exchange that no protocol of Motet's carries. Whoever makes it describes its request. */
public abstract class DescribedExchange implements Exchange {
    /** Each component is as the method of {@link Exchange} says. */
    public record Description(
            String method,
            String target,
            String protocol,
            boolean isSecure,
            HttpHeaders headers,
            SocketAddress remoteAddress,
            SocketAddress localAddress) {}

    private final Description description;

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
}
