package dev.motet.http.exchange;

import dev.motet.io.Connection;
import dev.motet.io.bridge.Connections;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.ByteWire;
import io.netty.channel.Channel;
import io.netty.handler.ssl.SslHandler;
import java.io.IOException;

/** An upgraded connection whose protocol is the app's own business. */
public record Tunnel(ByteWire wire, Connection connection) implements Upgrade.Successor {
    /** Called on the reactor's thread. */
    public static Tunnel install(Reactor reactor, Channel channel) {
        ByteWire wire = ByteWire.on(reactor, channel);
        wire.encrypted = channel.pipeline().get(SslHandler.class) != null;
        return new Tunnel(wire, Connections.over(wire));
    }

    /** Nothing is known of how this protocol says goodbye, so the handler has the grace period and is then cancelled. */
    @Override
    public void drain() {}

    @Override
    public void abandon() {
        wire.markCutShort();
    }

    @Override
    public boolean isBroken() {
        return wire.out.hasFailed();
    }

    @Override
    public void close() throws IOException {
        connection.close();
    }
}
