package dev.motet.http.h1;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import java.util.List;

/**
 * A pipeline handler that looks for the preface of HTTP/2 in the first bytes of a plain connection, and then removes
 * itself.
 */
final class PrefaceWatch extends ByteToMessageDecoder {
    /** Enough of the preface (RFC 9113, section 3.4) that it can be no request of HTTP/1. */
    private static final String OPENING = "PRI * HTTP/2";

    private final Runnable onPreface;

    /** {@code onPreface} runs on the reactor's thread, before any byte is passed on. */
    PrefaceWatch(Runnable onPreface) {
        this.onPreface = onPreface;
    }

    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
        int matched = 0;
        int available = Math.min(in.readableBytes(), OPENING.length());
        while (matched < available && in.getByte(in.readerIndex() + matched) == OPENING.charAt(matched)) {
            matched++;
        }
        if (matched == OPENING.length()) {
            onPreface.run();
        } else if (matched == available) {
            return;
        }
        context.pipeline().remove(this);
    }
}
