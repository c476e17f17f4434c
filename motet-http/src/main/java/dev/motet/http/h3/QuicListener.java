package dev.motet.http.h3;

import dev.motet.http.exchange.Limits;
import dev.motet.http.exchange.ListenerSettings;
import dev.motet.http.exchange.ServerConnection;
import dev.motet.http.exchange.ServerListener;
import dev.motet.io.ServerTls;
import dev.motet.io.bridge.TlsTerms;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Budget;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.flow.Handoff;
import dev.motet.io.internal.flow.Valve;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.udp.ReplyAddresses;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelInitializer;
import io.netty.handler.codec.http3.Http3;
import io.netty.handler.codec.quic.Quic;
import io.netty.handler.codec.quic.QuicChannel;
import io.netty.handler.codec.quic.QuicSslContextBuilder;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A UDP socket that speaks QUIC. One reactor carries all its connections; their handlers run on any loop. A connection
 * is handed out at its first packet, so that the server's limits cover handshakes too.
 */
public final class QuicListener implements ServerListener {
    private static final int MAX_QUEUED_CONNECTIONS = 1024;

    /** What a connection takes, most of it in the native library. */
    private static final int CONNECTION_BYTES = 64 * 1024;

    private static final int STREAM_WINDOWS_PER_CONNECTION = 8;

    /** In a packet's first byte, a long header of the type Initial (RFC 9000, section 17.2.2). */
    private static final int FORM_AND_TYPE = 0xb0;

    private static final int INITIAL = 0x80;

    private final Reactor reactor;
    private final Channel socket;
    private final ListenerSettings settings;
    private final Handoff<Visitor> accepted;
    private final RetryTokens tokens = new RetryTokens();

    private QuicListener(Reactor reactor, Channel socket, ListenerSettings settings) {
        this.reactor = reactor;
        this.socket = socket;
        this.settings = settings;
        this.accepted =
                new Handoff<>(new Valve(reactor, socket), MAX_QUEUED_CONNECTIONS, "a QUIC connection to accept");
    }

    /** Whether the native library is here, and {@code tls} asks for nothing that is checked only over TCP. */
    public static boolean canServe(ServerTls tls) {
        return TlsTerms.of(tls).clientAuthorities().isEmpty() && Quic.isAvailable();
    }

    /** Whether {@code datagram} begins with a packet that may open a connection. */
    public static boolean isInitial(ByteBuf datagram) {
        return datagram.isReadable() && (datagram.getByte(datagram.readerIndex()) & FORM_AND_TYPE) == INITIAL;
    }

    /** {@code options} sets up the socket before it is bound. */
    public static QuicListener bind(
            InetSocketAddress address, ServerTls tls, ListenerSettings settings, Consumer<Channel> options)
            throws IOException {
        Reactor reactor = Reactor.current();
        Channel socket = Failures.creating(reactor.network::newDatagramSocket);
        options.accept(socket);
        QuicListener listener = on(reactor, socket, tls, settings);
        Throwable failure = ReplyAddresses.bind(reactor, socket, address);
        if (failure != null) {
            throw Failures.report(failure);
        }
        return listener;
    }

    /** Adds QUIC to the pipeline of {@code socket}, on the reactor's thread if it is registered. */
    public static QuicListener on(Reactor reactor, Channel socket, ServerTls tls, ListenerSettings settings) {
        QuicListener listener = new QuicListener(reactor, socket, settings);
        socket.pipeline()
                .addLast(
                        new PacketGatherer(reactor),
                        listener.tokens,
                        listener.codec(tls, settings.limits()),
                        new QuicErrorLogger());
        return listener;
    }

    /** QUIC's windows are set for all connections at once, so they follow the size of the budget, and not how full it is. */
    static int streamWindow(ListenerSettings settings) {
        return Math.clamp(
                settings.capacity().budget().limit(Resource.MEMORY) / 512, Account.SMALLEST_WINDOW, 512 * 1024);
    }

    private ChannelHandler codec(ServerTls tls, Limits limits) {
        return Http3.newQuicServerCodecBuilder()
                .sslContext(QuicSslContextBuilder.buildForServerWithSni(new QuicIdentities(tls.chooser())))
                .tokenHandler(tokens)
                .maxIdleTimeout(Math.max(1, TimeUnit.MILLISECONDS.convert(limits.idle())), TimeUnit.MILLISECONDS)
                .initialMaxStreamsBidirectional(limits.streams())
                .initialMaxStreamDataBidirectionalRemote(streamWindow(settings))
                .initialMaxData((long) STREAM_WINDOWS_PER_CONNECTION * streamWindow(settings))
                .handler(new ChannelInitializer<QuicChannel>() {
                    @Override
                    protected void initChannel(QuicChannel channel) {
                        arrive(channel);
                    }
                })
                .build();
    }

    private void arrive(QuicChannel channel) {
        Budget budget = settings.capacity().budget();
        // Answering with a 503 would cost a handshake and as much memory as serving. The client falls back to TCP.
        Account account = budget.hasRoomForConnection(CONNECTION_BYTES, 0) ? budget.open(CONNECTION_BYTES, 0) : null;
        if (account == null) {
            reactor.submit(channel::close);
            return;
        }
        account.attach(reactor, channel);
        channel.closeFuture().addListener(closed -> account.close());
        tokens.watch(channel);
        ServerConnection conversation = new Http3ServerConnection(reactor, channel, settings);
        Visitor visitor = new Visitor() {
            @Override
            public Account account() {
                return account;
            }

            @Override
            public boolean isWelcome() {
                return true;
            }

            @Override
            public ServerConnection meet() {
                return conversation;
            }

            @Override
            public void turnAway() {
                reactor.submit(channel::close);
            }
        };
        if (!accepted.offer(visitor)) {
            visitor.turnAway();
        }
    }

    @Override
    public @Nullable Visitor accept() {
        return accepted.take(null);
    }

    @Override
    public void stopAccepting() {
        accepted.abandon().forEach(Visitor::turnAway);
    }

    @Override
    public void close() {
        reactor.close(socket);
    }
}
