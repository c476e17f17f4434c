package dev.motet.http;

import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.ServerConnection;
import dev.motet.http.exchange.ServerListener;
import dev.motet.http.h1.Http1Connection;
import dev.motet.io.ServerTls;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Budget;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Acceptor;
import io.netty.channel.Channel;
import org.jspecify.annotations.Nullable;

/** A listening TCP socket, plain if {@code tls} is null. */
record TcpListener(
        Acceptor acceptor,
        ListenerSettings settings,
        @Nullable ServerTls tls) implements ServerListener {
    /**
     * About how much memory an idle connection takes, as the keep-alive benchmark measures it. This includes the first
     * block of memory that its account leases.
     */
    private static final int PLAIN_CONNECTION_BYTES = 12 * 1024;

    private static final int TLS_CONNECTION_BYTES = PLAIN_CONNECTION_BYTES + 8 * 1024;

    @Override
    public @Nullable Visitor accept() {
        Budget budget = settings.capacity().budget();
        int floor = tls == null ? PLAIN_CONNECTION_BYTES : TLS_CONNECTION_BYTES;
        for (Channel accepted; (accepted = acceptor.accept()) != null; ) {
            Visitor visitor = null;
            try {
                boolean welcome = Fibers.shield(() -> budget.awaitRoomForConnection(floor, 1));
                Account account = budget.open(welcome ? floor : 0, 1);
                visitor = account == null ? null : visitor(accepted, account, welcome);
            } finally {
                if (visitor == null) {
                    accepted.unsafe().closeForcibly();
                }
            }
            if (visitor != null) {
                return visitor;
            }
        }
        return null;
    }

    private Visitor visitor(Channel accepted, Account account, boolean welcome) {
        return new Visitor() {
            @Override
            public Account account() {
                return account;
            }

            @Override
            public boolean isWelcome() {
                return welcome;
            }

            @Override
            public ServerConnection meet() {
                Reactor reactor = Reactor.current();
                Channel channel = reactor.network.adopt(accepted);
                account.attach(reactor, channel);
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
