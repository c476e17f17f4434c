package dev.motet.http.exchange;

import dev.motet.fiber.Fibers;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.flow.Valve;
import dev.motet.io.internal.netty.ChannelEnds;
import dev.motet.io.internal.reactor.Reactor;
import dev.motet.kernel.Wait;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelPipeline;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import java.io.IOException;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A pipeline handler that replaces an HTTP/1 decoder from a head that may switch protocols until that has been decided.
 * It keeps the bytes that follow the head, and the end of the input, for whoever turns out to own them. Only the
 * reactor touches its fields.
 */
public final class ProtocolSwitch extends ChannelInboundHandlerAdapter {
    /** Reading stops at this many bytes. Until then it goes on, so that a lost connection is noticed. */
    private static final int MAX_HELD_BYTES = 16 * 1024;

    private final Reactor reactor;
    private final Channel channel;
    private final Valve valve;

    /** Wraps an array, so it needs no release if the connection is lost. */
    private final ByteBuf held = Unpooled.buffer(0);

    private boolean holding;
    private boolean ended;

    private ProtocolSwitch(Reactor reactor, Channel channel, Valve valve) {
        this.reactor = reactor;
        this.channel = channel;
        this.valve = valve;
    }

    /** Takes the place of {@code decoder}. Called on the reactor's thread, while the decoder delivers the head. */
    public static ProtocolSwitch begin(Reactor reactor, Channel channel, Valve valve, ChannelHandler decoder) {
        ProtocolSwitch protocolSwitch = new ProtocolSwitch(reactor, channel, valve);
        ChannelPipeline pipeline = channel.pipeline();
        pipeline.addAfter(pipeline.context(decoder).name(), null, protocolSwitch);
        pipeline.remove(decoder); // which passes on the bytes that it has not decoded
        return protocolSwitch;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        if (!(message instanceof ByteBuf bytes)) {
            context.fireChannelRead(message);
            return;
        }
        held.writeBytes(bytes);
        bytes.release();
        if (!holding && held.readableBytes() >= MAX_HELD_BYTES) {
            holding = true;
            valve.hold();
        }
    }

    @Override
    public void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (ChannelEnds.isEndOfInput(event)) {
            ended = true;
        } else {
            context.fireUserEventTriggered(event);
        }
    }

    /** HTTP goes on, with a decoder that is made on the reactor's thread. Never waits. */
    public void resume(Supplier<ChannelHandler> decoder) {
        reactor.submit(() -> {
            ChannelHandlerContext context = context();
            if (context != null) {
                channel.pipeline().addAfter(context.name(), null, decoder.get());
                replay(context);
            }
            // Only now, since what was held may hold another offer, and each opening of the valve would let more in.
            releaseValve();
        });
    }

    /**
     * The protocol changes: removes every handler after this one, and has {@code install} add others at the end of the
     * pipeline, on the reactor's thread. It waits for that, which is brief, even in a cancelled scope.
     */
    public <S> S complete(BiFunction<Reactor, Channel, S> install) throws IOException {
        Wait<@Nullable S> installed = new Wait<>("a connection to change protocols");
        boolean submitted = settle(context -> {
            S successor = null;
            try {
                if (context != null) {
                    while (channel.pipeline().last() != this) {
                        channel.pipeline().removeLast();
                    }
                    successor = install.apply(reactor, channel);
                    replay(context);
                }
            } finally {
                installed.wake(successor);
            }
        });
        S successor = submitted ? Fibers.<@Nullable S, RuntimeException>shield(() -> installed.await()) : null;
        if (successor == null) {
            throw Failures.closed();
        }
        return successor;
    }

    /** Runs {@code step} once the old valve is open, so that it cannot undo a new one. Null means a lost connection. */
    private boolean settle(Consumer<@Nullable ChannelHandlerContext> step) {
        Runnable run = () -> step.accept(context());
        return reactor.submit(() -> {
            releaseValve();
            if (!reactor.submit(run)) {
                step.accept(null);
            }
        });
    }

    private @Nullable ChannelHandlerContext context() {
        return channel.isActive() ? channel.pipeline().context(this) : null;
    }

    private void releaseValve() {
        if (holding) {
            valve.release();
        }
    }

    private void replay(ChannelHandlerContext context) {
        context.fireChannelRead(held);
        context.fireChannelReadComplete();
        if (ended) {
            context.fireUserEventTriggered(ChannelInputShutdownEvent.INSTANCE);
        }
        channel.pipeline().remove(this);
    }
}
