package dev.motet.http.h3;

import dev.motet.http.mux.Multiplexer;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.lang.System.Logger.Level;

/**
 * The last handler of a QUIC pipeline, which logs errors at the debug level. Without it, Netty would log a warning for
 * each bad packet that anyone sends.
 */
final class QuicErrorLogger extends ChannelInboundHandlerAdapter {
    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        Multiplexer.LOG.log(Level.DEBUG, "QUIC met a failure", cause);
    }
}
