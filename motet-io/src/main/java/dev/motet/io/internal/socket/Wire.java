package dev.motet.io.internal.socket;

import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.flow.Outflow;
import dev.motet.io.internal.flow.Valve;
import dev.motet.io.internal.netty.ChannelEnds;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.kernel.Scheduler;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.DuplexChannel;
import java.io.IOException;
import java.lang.System.Logger.Level;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/**
 * The last handler of a connection's pipeline. It owns the connection's send buffer and its back-pressure, and closes
 * the channel. Subclasses handle the input.
 */
public abstract class Wire extends ChannelInboundHandlerAdapter {
    /** How long {@link #close} waits while the peer takes nothing. */
    private static final Duration CLOSE_STALL_TIMEOUT = Duration.ofSeconds(30);

    /** In a cancelled scope, how long it waits at all: enough to hand the kernel what it has room for. */
    private static final Duration CANCELLED_CLOSE_TIMEOUT = Duration.ofMillis(250);

    public final Reactor reactor;
    public final Channel channel;
    public final Account account;
    public final Valve valve;
    public final Outflow out;

    private volatile boolean cutShort;

    /** The peer has been told that it has everything, and a reset could only lose it some. */
    private volatile boolean outputWasShutDown;

    /** {@code channel} is not yet registered. {@code writeStallTimeout} is as for {@link Outflow}. */
    protected Wire(Reactor reactor, Channel channel, @Nullable Duration writeStallTimeout) {
        this.reactor = reactor;
        this.channel = channel;
        this.valve = new Valve(reactor, channel);
        this.account = Account.of(channel);
        this.out = new Outflow(reactor, new SocketOutlet(channel, account), account, writeStallTimeout);
        channel.config().setOption(ChannelOption.ALLOW_HALF_CLOSURE, true);
    }

    /** No more input will come: the peer has finished if {@code failure} is null. May be called again. */
    protected abstract void inputEnded(@Nullable Throwable failure);

    /** Nothing can pass in either direction any more. May be called again. */
    protected void broken(Throwable cause) {
        inputEnded(cause);
        out.fail(cause);
    }

    /** Starts reading from an accepted channel, once this is in its pipeline. */
    public final void register() throws IOException {
        reactor.register(channel, registered -> {
            if (!registered.isSuccess()) {
                broken(registered.cause());
            }
        });
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (ChannelEnds.isEndOfInput(event)) {
            inputEnded(null);
        }
    }

    @Override
    public final void exceptionCaught(ChannelHandlerContext context, Throwable thrown) {
        Throwable inner = Failures.unwrap(thrown);
        Scheduler.failIfDamaged(inner);
        Throwable cause = inner instanceof IOException ? inner : thrown;
        Reactor.LOG.log(cause instanceof IOException ? Level.DEBUG : Level.WARNING, "A connection failed", cause);
        broken(cause);
        context.close();
    }

    @Override
    public final void channelInactive(ChannelHandlerContext context) {
        broken(new ClosedChannelException());
    }

    /** Sends what has been written and then the end of the stream. Input goes on. */
    public final void shutdownOutput() throws IOException {
        out.flush();
        out.end();
        out.drain(CLOSE_STALL_TIMEOUT);
        outputWasShutDown = true;
        reactor.submit(() -> ((DuplexChannel) channel).shutdownOutput());
    }

    /** Makes {@link #close} end a TCP connection with a reset, so that the peer cannot take what it got for the whole. */
    public final void markCutShort() {
        cutShort = true;
    }

    /** Closes at once. TCP sends a reset and TLS no closing alert, so the peer cannot take it for a proper end. */
    public final void reset() {
        reactor.submit(() -> {
            if (channel.isActive()) {
                ChannelEnds.reset(channel);
            }
        });
    }

    /** Sends what has been written and closes the channel. Whatever it throws, the channel is closed. */
    public final void close() throws IOException {
        out.end();
        try {
            out.drain(CLOSE_STALL_TIMEOUT);
        } catch (Cancelled | CancellationException cancelled) {
            if (!Fibers.shield(this::drainBriefly)) {
                throw cancelled;
            }
        } finally {
            out.abandon();
            if (cutShort && !outputWasShutDown) {
                reset();
            }
            reactor.close(channel);
        }
    }

    private boolean drainBriefly() {
        try {
            return Fibers.moveOnAfter(CANCELLED_CLOSE_TIMEOUT, () -> out.drain(CLOSE_STALL_TIMEOUT));
        } catch (IOException peerHasGone) {
            return false;
        }
    }
}
