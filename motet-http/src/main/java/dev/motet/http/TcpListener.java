package dev.motet.http;

import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.ServerConnection;
import dev.motet.http.exchange.ServerListener;
import dev.motet.http.h1.Http1Connection;
import dev.motet.io.ServerTls;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Acceptor;
import io.netty.channel.Channel;
import org.jspecify.annotations.Nullable;

/** A listening TCP socket, plain if {@code tls} is null. */
record TcpListener(
        Acceptor acceptor,
        ListenerSettings settings,
        @Nullable ServerTls tls) implements ServerListener {
    @Override
    public @Nullable Visitor accept() {
        Channel accepted = acceptor.accept();
        if (accepted == null) {
            return null;
        }
        return new Visitor() {
            @Override
            public ServerConnection meet() {
                Reactor reactor = Reactor.current();
                Channel channel = reactor.network.adopt(accepted);
                return tls == null
                        ? new Http1Connection(reactor, channel, settings)
                        : new SecureConnection(reactor, channel, settings, tls);
            }

            @Override
            public void turnAway() {
                accepted.unsafe().closeForcibly();
            }
        };
    }

    @Override
    public void stopAccepting() {
        acceptor.stop();
    }

    @Override
    public void close() {
        acceptor.close();
    }
}
