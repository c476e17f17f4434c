package dev.motet.http.h1;

import dev.motet.http.exchange.Limits;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpRequestDecoder;
import io.netty.util.AsciiString;
import java.util.List;

/**
 * A strict form of Netty's request decoder, which keeps to the server's limits and tells how much memory it holds.
 * Touched only by the reactor.
 */
final class RequestDecoder extends HttpRequestDecoder {
    private static final int MAX_CHUNK_BYTES = 256 * 1024;

    /** A buffer for lines of up to this length is part of what every connection is charged. */
    private static final int USUAL_HEAD_BYTES = 2 * 1024;

    static final class TooManyFields extends TooLongFrameException {
        private static final long serialVersionUID = 1;
    }

    private final int maxFields;

    /** From the end of a request line until the wire has been given the head. */
    boolean inHeaders;

    // What has been taken in since the last message was passed on.
    private int bytes;
    private int fields;

    /** Netty's buffer for lines grows to the longest, and never shrinks. No line was longer than this. */
    private int largestHead;

    /** What the last head that was passed on takes in memory. */
    int headCost;

    RequestDecoder(Limits limits) {
        super(new HttpDecoderConfig()
                .setMaxInitialLineLength(limits.requestLine())
                .setMaxHeaderSize(limits.headers())
                .setMaxChunkSize(MAX_CHUNK_BYTES)
                .setStrictLineParsing(true)
                .setUseRfc9112TransferEncoding(true));
        this.maxFields = limits.headerFields();
    }

    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) throws Exception {
        int readable = in.readableBytes();
        int earlier = out.size();
        super.decode(context, in, out);
        bytes += readable - in.readableBytes();
        if (out.size() > earlier) {
            if (out.getLast() instanceof HttpContent content) {
                bytes -= content.content().readableBytes();
            }
            headCost = bytes + fields * Limits.BYTES_PER_FIELD;
            largestHead = Math.max(largestHead, bytes);
            bytes = 0;
            fields = 0;
        }
    }

    @Override
    protected HttpMessage createMessage(String[] requestLine) throws Exception {
        inHeaders = true;
        return super.createMessage(requestLine);
    }

    @Override
    protected AsciiString splitHeaderName(byte[] line, int start, int length) {
        if (++fields > maxFields) {
            throw new TooManyFields();
        }
        return super.splitHeaderName(line, start, length);
    }

    /** Meaningful only between requests. */
    boolean hasPartOfHead() {
        return inHeaders || actualReadableBytes() > 0;
    }

    /** How much memory it holds beyond the usual. */
    long held() {
        int lines = Math.max(largestHead, bytes);
        return (long) bytes
                + (long) fields * Limits.BYTES_PER_FIELD
                + (lines > USUAL_HEAD_BYTES ? lines : 0)
                + (actualReadableBytes() > 0 ? internalBuffer().capacity() : 0);
    }
}
