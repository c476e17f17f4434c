package dev.motet.http.h2;

import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http2.Http2ConnectionHandler;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2LocalFlowController;
import io.netty.handler.codec.http2.Http2Stream;

/** The renewal of a stream's flow-control window, for the server and the client. It runs on the reactor's thread. */
public final class ReceiveWindows {
    private ReceiveWindows() {}

    /**
     * Lets the peer replace up to {@code consumed} bytes that it has sent, and changes the window's size by {@code growth}.
     * Returns whether the caller must flush.
     */
    public static boolean renew(
            Http2ConnectionHandler codec, ChannelHandlerContext context, Http2Stream stream, int consumed, int growth) {
        Http2LocalFlowController inbound = codec.decoder().flowController();
        try {
            if (growth != 0) {
                inbound.incrementWindowSize(stream, growth);
            }
            return inbound.consumeBytes(stream, Math.min(consumed, inbound.unconsumedBytes(stream))) || growth != 0;
        } catch (Http2Exception e) {
            codec.onError(context, false, e);
            return false;
        }
    }
}
