package dev.motet.http.h2;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelPromise;
import io.netty.handler.codec.http2.Http2CodecUtil;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2Flags;
import io.netty.handler.codec.http2.Http2FrameTypes;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2HeadersEncoder;
import io.netty.handler.codec.http2.Http2RemoteFlowController.FlowControlled;
import io.netty.handler.codec.http2.Http2Stream;
import java.util.Map;

/**
 * A whole response whose head and body each fit one frame. Netty's encoder would spend four buffers and some ten promises
 * on it, which was a quarter of a busy server's time. This frames it straight into the {@link FrameBatcher}, and leaves HPACK,
 * flow control and the stream's state to Netty.
 */
final class SmallResponse implements FlowControlled {
    /** Well under the 16 KiB that every peer takes as one frame. */
    private static final int MAX_PART_BYTES = 8 * 1024;

    /** More than HPACK adds to a field's name and value. */
    private static final int FIELD_OVERHEAD = 32;

    private final Http2Codec codec;
    private final Http2Stream stream;
    private final ByteBuf body;
    private final ChannelPromise sent;

    /** {@code body} needs no release. */
    SmallResponse(Http2Codec codec, Http2Stream stream, ByteBuf body, ChannelPromise sent) {
        this.codec = codec;
        this.stream = stream;
        this.body = body;
        this.sent = sent;
    }

    static boolean suits(Http2Stream stream, Http2Headers head, ByteBuf body) {
        long size = 0;
        for (Map.Entry<CharSequence, CharSequence> field : head) {
            size += field.getKey().length() + field.getValue().length() + FIELD_OVERHEAD;
        }
        return size <= MAX_PART_BYTES
                && body.isReadable()
                && body.readableBytes() <= MAX_PART_BYTES
                && stream.state().localSideOpen()
                && !stream.isResetSent();
    }

    /** Writes the head, and queues the body for when the windows have room. */
    ChannelFuture send(ChannelHandlerContext context, Http2Headers head) {
        Http2HeadersEncoder hpack =
                (Http2HeadersEncoder) codec.encoder().configuration().headersConfiguration();
        ByteBuf frames = codec.batcher.frames();
        int start = frames.writerIndex();
        beginFrame(frames, 0, Http2FrameTypes.HEADERS, Http2Flags.END_HEADERS);
        try {
            hpack.encodeHeaders(stream.id(), head, frames);
        } catch (Http2Exception e) {
            frames.writerIndex(start);
            codec.onError(context, true, e);
            return sent.setFailure(e);
        }
        frames.setMedium(start, frames.writerIndex() - start - Http2CodecUtil.FRAME_HEADER_LENGTH);
        stream.headersSent(false);
        codec.encoder().flowController().addFlowControlled(stream, this);
        codec.batcher.appended(null);
        return sent;
    }

    /** RFC 9113, section 4.1. */
    private void beginFrame(ByteBuf frames, int length, byte type, int flags) {
        frames.writeMedium(length).writeByte(type).writeByte(flags).writeInt(stream.id());
    }

    @Override
    public int size() {
        return body.readableBytes();
    }

    @Override
    public void write(ChannelHandlerContext context, int allowedBytes) {
        int count = Math.min(allowedBytes, size());
        if (count > 0) {
            boolean last = count == size();
            ByteBuf frames = codec.batcher.frames();
            beginFrame(frames, count, Http2FrameTypes.DATA, last ? Http2Flags.END_STREAM : 0);
            frames.writeBytes(body, count);
            codec.batcher.appended(last ? sent : null);
        }
    }

    @Override
    public void writeComplete() {
        codec.closeStreamLocal(stream, sent);
    }

    @Override
    public void error(ChannelHandlerContext context, Throwable cause) {
        sent.tryFailure(cause);
    }

    @Override
    public boolean merge(ChannelHandlerContext context, FlowControlled next) {
        return false;
    }
}
