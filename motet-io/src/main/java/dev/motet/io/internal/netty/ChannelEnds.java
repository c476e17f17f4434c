package dev.motet.io.internal.netty;

import io.netty.channel.Channel;
import io.netty.channel.ChannelOption;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.handler.ssl.SslCloseCompletionEvent;

/** The ways in which a connection ends, with or without TLS, in Netty's terms. For the reactor's thread. */
public final class ChannelEnds {
    private ChannelEnds() {}

    /** Whether a pipeline's {@code event} says that the peer has finished sending: a half-close, or TLS's closing alert. */
    public static boolean isEndOfInput(Object event) {
        return event instanceof ChannelInputShutdownEvent || event == SslCloseCompletionEvent.SUCCESS;
    }

    /**
     * Closes an open channel with a TCP reset, which frees the kernel's buffers too. The close bypasses TLS, which would
     * send its closing alert and wait for the peer.
     */
    public static void reset(Channel channel) {
        channel.config().setOption(ChannelOption.SO_LINGER, 0);
        channel.pipeline().firstContext().close();
    }
}
