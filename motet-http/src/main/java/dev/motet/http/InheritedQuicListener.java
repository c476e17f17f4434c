package dev.motet.http;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.ServerConnection;
import dev.motet.http.exchange.ServerListener;
import dev.motet.http.exchange.SocketInheritance;
import dev.motet.http.h3.QuicListener;
import dev.motet.io.ServerTls;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Adoption;
import dev.motet.io.internal.udp.ReplyAddresses;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.DatagramPacket;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * A QUIC listener on a UDP socket that passes from one serving process to the next. Two readers would steal each
 * other's packets, so the old server releases the socket as soon as its last QUIC connection has ended, and only then
 * does the new one begin to read. Meanwhile the old one drops the packets that would open a connection: their senders
 * repeat them, and reach the successor.
 */
final class InheritedQuicListener extends ChannelInboundHandlerAdapter implements ServerListener {
    private final ServerListener listener;
    private final SocketInheritance inheritance;

    /** The number of open connections, plus one until {@link #accept} has returned its last. */
    private final AtomicInteger users = new AtomicInteger(1);

    private final AtomicBoolean closed = new AtomicBoolean();
    private volatile boolean leaving;

    private InheritedQuicListener(ServerListener listener, SocketInheritance inheritance) {
        this.listener = listener;
        this.inheritance = inheritance;
    }

    static ServerListener adopt(
            SocketInheritance inheritance, InetSocketAddress address, ServerTls tls, ListenerSettings settings)
            throws IOException {
        Reactor reactor = Reactor.current();
        Channel socket = Adoption.datagrams(reactor, inheritance.datagrams(address));
        InheritedQuicListener inherited = reactor.call(() -> {
            InheritedQuicListener made =
                    new InheritedQuicListener(QuicListener.on(reactor, socket, tls, settings), inheritance);
            socket.pipeline().addFirst(made);
            ReplyAddresses.keepFor(reactor, socket, address);
            return made;
        });
        inheritance.whenDatagramsAreFree(() -> reactor.submit(() -> {
            if (socket.isOpen()) {
                socket.config().setAutoRead(true);
            }
        }));
        return inherited;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (leaving && message instanceof DatagramPacket packet && QuicListener.isInitial(packet.content())) {
            packet.release();
        } else {
            context.fireChannelRead(message);
        }
    }

    @Override
    public @Nullable Visitor accept() {
        Visitor visitor = listener.accept();
        if (visitor == null) {
            leave();
            return null;
        }
        users.incrementAndGet();
        return new Visitor() {
            @Override
            public Account account() {
                return visitor.account();
            }

            @Override
            public boolean isWelcome() {
                return visitor.isWelcome();
            }

            @Override
            public ServerConnection meet() throws IOException {
                return counted(visitor.meet());
            }

            @Override
            public void turnAway() {
                visitor.turnAway();
                leave();
            }
        };
    }

    private ServerConnection counted(ServerConnection conversation) {
        return new ServerConnection() {
            @Override
            public void serve(Exchange.Handler handler) throws IOException {
                try {
                    conversation.serve(handler);
                } finally {
                    leave();
                }
            }

            @Override
            public void drain() {
                conversation.drain();
            }
        };
    }

    private void leave() {
        if (users.decrementAndGet() == 0) {
            close();
        }
    }

    @Override
    public void stopAccepting() {
        leaving = inheritance.hasSuccessor();
        listener.stopAccepting();
    }

    @Override
    public void close() {
        if (closed.compareAndSet(false, true)) {
            listener.close();
            inheritance.releasedDatagrams();
        }
    }
}
