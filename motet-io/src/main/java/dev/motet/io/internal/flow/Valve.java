package dev.motet.io.internal.flow;

import dev.motet.io.internal.reactor.Reactor;
import io.netty.channel.Channel;

/**
 * The back-pressure on a channel. It stops reading from the channel for as long as any queue that the channel feeds is
 * full.
 */
public final class Valve implements Backpressure {
    private final Reactor reactor;
    private final Channel channel;

    /** Touched only by the reactor's thread. */
    private int holds;

    public Valve(Reactor reactor, Channel channel) {
        this.reactor = reactor;
        this.channel = channel;
    }

    /** Called on the reactor's thread. */
    @Override
    public void hold() {
        if (++holds == 1) {
            channel.config().setAutoRead(false);
        }
    }

    /** Undoes one {@link #hold}. Called from any thread; never waits. */
    @Override
    public void release() {
        reactor.submit(() -> {
            if (--holds == 0 && channel.isOpen()) {
                channel.config().setAutoRead(true);
            }
        });
    }
}
