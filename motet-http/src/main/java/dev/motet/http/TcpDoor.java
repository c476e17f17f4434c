package dev.motet.http;

import dev.motet.http.exchange.Conversation;
import dev.motet.http.exchange.Door;
import dev.motet.http.exchange.Entrance;
import dev.motet.http.h1.Http1Connection;
import dev.motet.io.ServerTls;
import dev.motet.io.internal.Acceptor;
import dev.motet.io.internal.Reactor;
import io.netty.channel.Channel;
import org.jspecify.annotations.Nullable;

/** A listening TCP socket, plain if {@code tls} is null. */
record TcpDoor(
        Acceptor acceptor, Entrance entrance, @Nullable ServerTls tls) implements Door {
    @Override
    public @Nullable Visitor accept() {
        Channel accepted = acceptor.accept();
        if (accepted == null) {
            return null;
        }
        return new Visitor() {
            @Override
            public Conversation meet() {
                Reactor reactor = Reactor.current();
                Channel channel = reactor.network.adopt(accepted);
                return tls == null
                        ? new Http1Connection(reactor, channel, entrance)
                        : new SecureConnection(reactor, channel, entrance, tls);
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
