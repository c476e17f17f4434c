package dev.motet.io.internal.tls;

import dev.motet.fiber.Fibers;
import dev.motet.internal.Classes;
import dev.motet.internal.Throwables;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.flow.Gate;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.io.internal.socket.Wire;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.ssl.NotSslRecordException;
import io.netty.handler.ssl.SslContext;
import io.netty.handler.ssl.SslHandler;
import io.netty.handler.ssl.SslHandshakeCompletionEvent;
import io.netty.util.ReferenceCountUtil;
import io.netty.util.concurrent.Promise;
import java.io.IOException;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedChannelException;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.SSLPeerUnverifiedException;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/**
 * One TLS handshake, of a server or a client. It puts TLS at the front of a channel's pipeline, and holds back what
 * arrives until the caller has seen which protocol was picked and has added the handlers for it:
 *
 * <pre>{@code
 * Handshake handshake = Handshake.server(reactor, channel, tls, List.of("h2", "http/1.1"));
 * Negotiated session = handshake.complete(limit);   // closes the channel if it throws
 * Wire wire = handshake.attach(() -> ...);          // adds handlers with pipeline().addLast
 * }</pre>
 *
 * <p>{@link Wire#register} may follow, and does nothing. A file region cannot be written to the channel afterwards.
 */
public final class Handshake {
    private record Question(ServerTerms.Hello hello, Promise<SslContext> answer) {}

    static {
        Classes.initialise(Question.class);
    }

    private final Reactor reactor;
    private final Channel channel;
    private final @Nullable ServerTerms tls;
    private final List<String> protocols;
    private final String peer;
    private final Holder holder = new Holder();
    private volatile Optional<String> serverName = Optional.empty();

    /** Null unless the connection is charged to a budget. Set before the handlers are in place. */
    private @Nullable RecordMeter meter;

    // The gate covers these. Once there is a session or a failure, neither changes.
    private final Gate gate = new Gate();
    private @Nullable Question question;
    private boolean choosing;
    private @Nullable Negotiated session;
    private @Nullable Throwable failure;

    private Handshake(
            Reactor reactor, Channel channel, @Nullable ServerTerms tls, List<String> protocols, String peer) {
        this.reactor = reactor;
        this.channel = channel;
        this.tls = tls;
        this.protocols = protocols;
        this.peer = peer;
    }

    /** Starts on an accepted channel, and registers it if need be. {@code protocols} come ahead of those of {@code tls}. */
    public static Handshake server(Reactor reactor, Channel channel, ServerTerms tls, List<String> protocols)
            throws IOException {
        return server(reactor, channel, tls, protocols, () -> {});
    }

    /** The reactor runs {@code installed} as soon as the handlers are in place, before any more input. */
    public static Handshake server(
            Reactor reactor, Channel channel, ServerTerms tls, List<String> protocols, Runnable installed)
            throws IOException {
        Handshake handshake = new Handshake(reactor, channel, tls, protocols, "the client");
        Account account = Account.of(channel);
        RecordMeter meter = account == Account.UNLIMITED ? null : new RecordMeter(account);
        handshake.meter = meter;
        return handshake.start(new HelloReader(handshake::ask, meter), installed);
    }

    /**
     * Starts on a connected channel. {@code protocols}, unless empty, replace those of {@code tls}. The reactor runs
     * {@code installed} as soon as the handlers are in place, before any more input.
     */
    public static Handshake client(
            Reactor reactor,
            Channel channel,
            ClientTerms tls,
            ClientEngine engine,
            List<String> protocols,
            String host,
            int port,
            Runnable installed)
            throws IOException {
        Handshake handshake = new Handshake(reactor, channel, null, protocols, host);
        if (engine != ClientEngine.JDK_WITHOUT_NAME) {
            handshake.serverName = TlsContexts.serverName(tls, host);
        }
        SslHandler handler = TlsContexts.client(tls, engine, protocols, channel.alloc(), host, port);
        return handshake.start(untimed(handler), installed);
    }

    /**
     * Turns off Netty's timeouts. The fiber that waits for the handshake times it, and {@link CloseTimeout} times a
     * close.
     */
    static SslHandler untimed(SslHandler handler) {
        handler.setHandshakeTimeoutMillis(0);
        handler.setCloseNotifyFlushTimeoutMillis(0);
        return handler;
    }

    private Handshake start(ChannelHandler first, Runnable installed) throws IOException {
        reactor.register(channel, registered -> {
            if (registered.isSuccess()) {
                channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
                channel.pipeline().addFirst(holder).addFirst(new CloseTimeout()).addFirst(first);
                if (meter != null) {
                    channel.pipeline().addFirst(meter);
                }
                installed.run();
            } else {
                settle(null, registered.cause());
            }
        });
        return this;
    }

    /** Like {@link #await}, and closes the channel if that throws, on cancellation too. */
    public Negotiated complete(Duration limit) throws IOException {
        boolean completed = false;
        try {
            Negotiated result = await(limit);
            completed = true;
            return result;
        } finally {
            if (!completed) {
                reactor.close(channel);
            }
        }
    }

    /**
     * Waits for the handshake, and runs a server's chooser meanwhile. The peer is given {@code limit} for its hello and
     * again for the rest. A failure closes the channel; a cancelled wait does not, and can be taken up again.
     */
    public Negotiated await(Duration limit) throws IOException {
        Fibers.checkpoint();
        while (true) {
            Question asked = null;
            boolean inTime = true;
            gate.lock();
            try {
                if (session != null) {
                    return session;
                } else if (failure != null) {
                    throw explain(failure);
                } else if (question != null && !choosing) {
                    asked = question;
                    choosing = true;
                } else {
                    inTime = gate.awaitChange("a TLS handshake", choosing ? null : limit);
                }
            } finally {
                gate.unlock();
            }
            if (asked != null) {
                answer(asked);
            } else if (!inTime) {
                abort(new SocketTimeoutException("it did not finish within " + limit.toMillis() + " ms"));
            }
        }
    }

    private void answer(Question asked) {
        boolean answered = false;
        try {
            ServerTerms server = Objects.requireNonNull(tls);
            Credentials identity = server.chooser()
                    .choose(asked.hello)
                    .orElseThrow(() -> new SSLException("there is no certificate for "
                            + asked.hello.serverName().orElse("a client that sends no name")));
            SslContext context = TlsContexts.server(server, identity, protocols);
            reactor.submit(() -> asked.answer.trySuccess(context));
            answered = true;
        } catch (IOException e) {
            abort(e);
        } catch (RuntimeException e) {
            abort(e);
            throw e;
        } finally {
            gate.lock();
            choosing = false;
            question = answered ? null : question;
            gate.unlockAndWake();
        }
    }

    private void abort(Throwable cause) {
        if (settle(null, cause)) {
            reactor.close(channel);
        }
    }

    /**
     * After the handshake, has the reactor's thread run {@code handlers}, and then lets through to them all that has
     * arrived. Works in a cancelled scope.
     */
    public <T extends @Nullable Object> T attach(Supplier<T> handlers) throws IOException {
        return reactor.call(() -> {
            T result = handlers.get();
            holder.release();
            return result;
        });
    }

    private void ask(ServerTerms.Hello hello, Promise<SslContext> answer) {
        serverName = hello.serverName();
        Question asked = new Question(hello, answer);
        gate.lock();
        question = asked;
        gate.unlockAndWake();
    }

    private boolean settle(@Nullable Negotiated result, @Nullable Throwable cause) {
        gate.lock();
        boolean first = session == null && failure == null;
        if (first) {
            session = result;
            failure = cause;
        }
        gate.unlockAndWake();
        return first;
    }

    private SSLHandshakeException explain(Throwable failure) {
        Throwable cause = Failures.unwrap(failure);
        String failed = "The TLS handshake with " + peer + " failed: ";
        for (Throwable link : Throwables.causeChain(cause)) {
            if (link instanceof CertificateException) {
                return new SSLHandshakeException(
                        failed + "its certificate was refused: " + Failures.describe(link)
                                + (tls == null
                                        ? ". Check the host name, or name its authority with ClientTls.trusting."
                                        : ""),
                        cause);
            }
        }
        if (cause instanceof NotSslRecordException) {
            return new SSLHandshakeException(failed + "it does not speak TLS", cause);
        }
        String why = cause instanceof ClosedChannelException ? "the connection was closed" : Failures.describe(cause);
        if (tls != null || cause instanceof SocketTimeoutException) {
            return new SSLHandshakeException(failed + why, cause);
        }
        return new ClientEngine.Refused(
                failed + why + ". The server must know this name and offer TLS 1.3, or TLS 1.2 with ECDHE and"
                        + " with AES-GCM or ChaCha20. It may also want a client certificate.",
                cause);
    }

    private Negotiated describe(SslHandler handler) {
        SSLSession settled = handler.engine().getSession();
        List<X509Certificate> chain;
        try {
            chain = Arrays.stream(settled.getPeerCertificates())
                    .map(X509Certificate.class::cast)
                    .toList();
        } catch (SSLPeerUnverifiedException sentNone) {
            chain = List.of();
        }
        Optional<String> protocol =
                Optional.ofNullable(handler.applicationProtocol()).filter(name -> !name.isEmpty());
        return new Negotiated(settled.getProtocol(), settled.getCipherSuite(), protocol, serverName, chain);
    }

    /**
     * The pipeline handler, placed after TLS, that holds back all input until {@link #attach}. Touched only by the
     * reactor's thread.
     */
    private final class Holder extends ChannelInboundHandlerAdapter {
        private record Event(Object event) {}

        /** Messages, events and failures, in order. */
        private final ArrayDeque<Object> held = new ArrayDeque<>(2);

        private boolean paused;

        @Override
        public void channelRead(ChannelHandlerContext context, Object message) {
            held.add(message);
            paused = true;
            channel.config().setAutoRead(false);
        }

        @Override
        public void userEventTriggered(ChannelHandlerContext context, Object event) {
            if (event instanceof SslHandshakeCompletionEvent done) {
                if (done.isSuccess()) {
                    if (meter != null) {
                        meter.handshakeEnded();
                    }
                    settle(describe(context.pipeline().get(SslHandler.class)), null);
                } else {
                    settle(null, done.cause()); // the handler closes, once it has sent its alert
                }
            } else if (event instanceof ChannelInputShutdownEvent && settle(null, new ClosedChannelException())) {
                context.close();
            } else {
                held.add(new Event(event));
            }
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            if (settle(null, cause)) {
                context.close();
            } else {
                held.add(cause);
            }
        }

        @Override
        public void channelInactive(ChannelHandlerContext context) {
            settle(null, new ClosedChannelException());
            replay(context); // to a wire that is there already; else the end of the pipeline frees it
            context.fireChannelInactive();
        }

        @Override
        public void handlerRemoved(ChannelHandlerContext context) {
            held.forEach(ReferenceCountUtil::release);
            held.clear();
        }

        void release() {
            ChannelHandlerContext context = channel.pipeline().context(this);
            if (context != null) {
                List<Object> items = List.copyOf(held);
                held.clear();
                context.pipeline().remove(this);
                if (paused) {
                    channel.config().setAutoRead(true);
                }
                held.addAll(items);
                replay(context);
            }
            if (!channel.isActive()) {
                channel.pipeline().fireChannelInactive();
            }
        }

        private void replay(ChannelHandlerContext context) {
            for (Object item; (item = held.poll()) != null; ) {
                switch (item) {
                    case Event(Object event) -> context.fireUserEventTriggered(event);
                    case Throwable cause when context.pipeline().last() != this -> context.fireExceptionCaught(cause);
                    case Throwable _ -> {}
                    default -> context.fireChannelRead(item).fireChannelReadComplete();
                }
            }
        }
    }
}
