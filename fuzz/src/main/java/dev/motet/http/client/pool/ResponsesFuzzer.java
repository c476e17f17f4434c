package dev.motet.http.client.pool;

import static dev.motet.fuzz.Checks.require;
import static dev.motet.fuzz.Checks.same;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.motet.fuzz.Inputs;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseDecoder;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import java.net.ProtocolException;
import java.util.List;
import org.jspecify.annotations.NullMarked;

/**
 * A fuzz target for the client's response decoder. An HTTP/1 response is read or refused alike whole and in pieces. One
 * whose connection may be used again ends where Netty's strict decoder says that it does, unless that refuses it.
 */
@NullMarked
public final class ResponsesFuzzer {
    private static final int MAX_HEADER_BYTES = 300;

    private ResponsesFuzzer() {}

    public static void fuzzerTestOneInput(byte[] input) {
        ResponseDecoder decoder = new ResponseDecoder(MAX_HEADER_BYTES);
        String whole = read(decoder, List.of(input));
        same(whole, read(new ResponseDecoder(MAX_HEADER_BYTES), Inputs.pieces(input)), "pieces do not matter");
        if (whole.endsWith("[end]") && !decoder.isDoubtful()) {
            String strict =
                    read(new HttpResponseDecoder(new HttpDecoderConfig().setStrictLineParsing(true)), List.of(input));
            require(strict.endsWith("[failed]") || strict.equals(whole), "the framing is beyond doubt", strict);
        }
    }

    /** What comes of the first response. */
    private static String read(HttpResponseDecoder decoder, List<byte[]> pieces) {
        Reader reader = new Reader(decoder instanceof ResponseDecoder);
        EmbeddedChannel channel = new EmbeddedChannel(decoder, reader);
        pieces.forEach(piece -> channel.writeInbound(Unpooled.wrappedBuffer(piece)));
        channel.finishAndReleaseAll();
        require(reader.broken.isEmpty(), reader.broken, reader.story);
        return reader.story.toString();
    }

    private static final class Reader extends ChannelInboundHandlerAdapter {
        final StringBuilder story = new StringBuilder();
        private final boolean ours;
        private boolean over;

        /** The property that did not hold. The pipeline would catch an error that was thrown here. */
        String broken = "";

        Reader(boolean ours) {
            this.ours = ours;
        }

        @Override
        public void channelRead(ChannelHandlerContext context, Object message) {
            if (!over && message instanceof HttpObject object) {
                tell(object);
            }
            ReferenceCountUtil.release(message);
        }

        private void tell(HttpObject object) {
            if (object.decoderResult().isFailure()) {
                broken = ours ? "a failure is thrown, and not passed on" : "";
                end("[failed]");
                return;
            }
            if (object instanceof HttpResponse head) {
                int status = head.status().code();
                broken = !ours || (status >= 100 && status <= 999) ? "" : "a status has three digits";
                story.append(status).append(head.headers().entries());
                over = status == 101;
            }
            if (object instanceof HttpContent content) {
                story.append(content.content().toString(ISO_8859_1));
            }
            if (object instanceof LastHttpContent) {
                end("[end]");
            }
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            if (!over) {
                broken = !ours || cause.getCause() instanceof ProtocolException ? "" : "a refusal is no " + cause;
                end("[failed]");
            }
        }

        private void end(String how) {
            over = true;
            story.append(how);
        }
    }
}
