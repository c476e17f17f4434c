package dev.motet.http.client.pool;

import dev.motet.internal.Durations;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.netty.ChannelEnds;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.util.ReferenceCountUtil;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** A connection in the pool, and the last handler of its pipeline. Touched only by the reactor's thread. */
abstract class Link extends ChannelInboundHandlerAdapter {
    final Route route;
    final Channel channel;
    private @Nullable Future<?> expiry;

    Link(Route route, Channel channel) {
        this.route = route;
        this.channel = channel;
    }

    /** Whether {@link #begin} may be called now. */
    abstract boolean hasRoom();

    abstract Transfer begin(Outgoing request);

    /** Fails what is under way, and closes. */
    abstract void breakOff(Throwable cause);

    /** Takes no further request, unless one that is under way shows that it is alive. */
    abstract void distrust();

    /** Called when no request is under way. The connection closes unless another begins within the keep-alive time. */
    final void startIdleTimer() {
        cancelIdleTimer();
        if (channel.isOpen()) {
            long nanos = Durations.nanos(route.settings.keepAlive());
            expiry = channel.eventLoop().schedule(this::close, nanos, TimeUnit.NANOSECONDS);
        }
    }

    final void cancelIdleTimer() {
        if (expiry != null) {
            expiry.cancel(false);
            expiry = null;
        }
    }

    final void close() {
        route.remove(this);
        channel.close();
    }

    /** The server has sent all that it will. */
    void inputEnded() {
        close();
    }

    @Override
    public final void userEventTriggered(ChannelHandlerContext context, Object event) {
        if (ChannelEnds.isEndOfInput(event)) {
            inputEnded();
        }
        ReferenceCountUtil.release(event);
    }

    @Override
    public final void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        breakOff(Failures.unwrap(cause));
    }
}
