package dev.motet.http.client.pool;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.DefaultHttpHeadersFactory;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseDecoder;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import java.net.ProtocolException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A form of Netty's decoder of HTTP/1 responses that is as lenient as curl. Netty gets each head, chunk size and block
 * of trailers only once it is whole: as it came if it is regular, and else as {@link ResponseLines} rewrites it. What
 * is refused is thrown as a ProtocolException, after which all input is dropped. Used only on the reactor's thread.
 */
class ResponseDecoder extends HttpResponseDecoder {
    /** Keeps control characters in values, which some cookies have (RFC 9110, 5.5), but none that could end a line. */
    static final DefaultHttpHeadersFactory HEADERS = DefaultHttpHeadersFactory.headersFactory()
            .withValueValidator(value -> {
                for (int i = 0; i < value.length(); i++) {
                    char letter = value.charAt(i);
                    if (letter == 0 || letter == '\r' || letter == '\n') {
                        throw new IllegalArgumentException("A header holds a zero byte or a line break");
                    }
                }
            });

    private static final int LARGEST_PIECE = 64 * 1024;
    private static final String USUAL_STATUS = "HTTP/1.0 100 ";
    private static final int SWITCHING = ('1' << 16) | ('0' << 8) | '1';
    private static final byte CR = '\r';
    private static final byte LF = '\n';

    private enum Phase {
        HEAD,
        /** Of a known length, or up to the end of the connection. */
        BODY,
        CHUNK_SIZE,
        CHUNK_DATA,
        CHUNK_END,
        TRAILERS,
        FAILED
    }

    private final int maxHeaderBytes;
    private Phase phase = Phase.HEAD;

    /** How many bytes of the present head or trailers are whole lines that have been looked at. */
    private int scanned;

    private boolean sawStatus;
    private int chunkLeft;
    private boolean doubtful;

    ResponseDecoder(int maxHeaderBytes) {
        // The limit is kept here. Netty's must leave room for what rewriting adds.
        super(new HttpDecoderConfig()
                .setMaxInitialLineLength(Integer.MAX_VALUE / 2)
                .setMaxHeaderSize(Integer.MAX_VALUE / 2)
                .setMaxChunkSize(LARGEST_PIECE)
                .setHeadersFactory(HEADERS)
                .setStrictLineParsing(true)
                .setUseRfc9112TransferEncoding(false));
        this.maxHeaderBytes = maxHeaderBytes;
    }

    static ProtocolException headersTooLarge(int maxHeaderBytes) {
        return new ProtocolException("The response's headers come to more than " + maxHeaderBytes
                + " bytes. If that is expected, raise the client's maxHeaderBytes");
    }

    /** Whether anything so far was irregular, so that the server may see the end of a response elsewhere than this does. */
    final boolean isDoubtful() {
        return doubtful;
    }

    @Override
    protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) throws Exception {
        try {
            switch (phase) {
                case HEAD -> head(context, in, out);
                case BODY -> super.decode(context, in, out);
                case CHUNK_SIZE -> chunkSize(context, in, out);
                case CHUNK_DATA -> {
                    int size = Math.min(in.readableBytes(), Math.min(chunkLeft, LARGEST_PIECE));
                    super.decode(context, in.readSlice(size), out);
                    chunkLeft -= size;
                    phase = chunkLeft == 0 ? Phase.CHUNK_END : phase;
                }
                case CHUNK_END -> chunkEnd(context, in, out);
                case TRAILERS -> trailers(context, in, out);
                case FAILED -> in.skipBytes(in.readableBytes());
            }
        } catch (ProtocolException e) {
            phase = Phase.FAILED;
            throw e;
        }
        if (!out.isEmpty() && out.getLast() instanceof LastHttpContent) {
            phase = Phase.HEAD;
        }
    }

    /** Only a body can be ended by the end of the input. */
    @Override
    protected final void decodeLast(ChannelHandlerContext context, ByteBuf in, List<Object> out) throws Exception {
        if (phase == Phase.BODY) {
            super.decodeLast(context, in, out);
        }
    }

    private void head(ChannelHandlerContext context, ByteBuf in, List<Object> out) throws Exception {
        ByteBuf head = block(in, true);
        if (head == null) {
            return;
        }
        boolean regular = !doubtful && isRegular(head);
        if (regular) {
            super.decode(context, head.slice(), out);
            regular = !out.isEmpty() && out.getFirst() instanceof HttpMessage message && isRegular(message);
        }
        if (!regular) {
            out.forEach(ReferenceCountUtil::release);
            out.clear();
            reset();
            doubtful = true;
            feed(context, ResponseLines.head(head.toString(ISO_8859_1).stripLeading()), out);
        }
        phase = HttpUtil.isTransferEncodingChunked((HttpMessage) out.getFirst()) ? Phase.CHUNK_SIZE : Phase.BODY;
    }

    /** Whether it lacks what Netty passes over in silence: folded lines, and white space before a colon. */
    private static boolean isRegular(ByteBuf head) {
        int end = head.writerIndex();
        for (int at = head.indexOf(0, end, LF) + 1; at < end - 2; ) {
            int next = head.indexOf(at, end, LF) + 1;
            int colon = head.indexOf(at, next, (byte) ':');
            if (colon <= at || head.getByte(at) <= ' ' || head.getByte(colon - 1) <= ' ') {
                return false;
            }
            at = next;
        }
        // Once Netty has seen a 101, it cannot be made to read that head again.
        return head.getByte(0) == 'H' && head.getMedium("HTTP/1.1 ".length()) != SWITCHING;
    }

    private boolean isRegular(HttpMessage message) {
        if (message.decoderResult().isFailure()) {
            return false;
        }
        List<String> codings = message.headers().getAll(HttpHeaderNames.TRANSFER_ENCODING);
        return codings.isEmpty()
                || (codings.size() == 1
                        && codings.getFirst().equalsIgnoreCase("chunked")
                        && message.protocolVersion().minorVersion() == 1
                        && !doubtful);
    }

    /** A 204 that declares a body may be followed by one. */
    @Override
    protected boolean isContentAlwaysEmpty(HttpMessage message) {
        doubtful |= ((HttpResponse) message).status().code() == 204
                && (HttpUtil.getContentLength(message, 0L) > 0 || HttpUtil.isTransferEncodingChunked(message));
        return super.isContentAlwaysEmpty(message);
    }

    @Override
    protected final void handleTransferEncodingChunkedWithContentLength(HttpMessage message) {
        doubtful = true;
        super.handleTransferEncodingChunkedWithContentLength(message);
    }

    private void chunkSize(ChannelHandlerContext context, ByteBuf in, List<Object> out) throws Exception {
        int length = in.bytesBefore(LF) + 1;
        if (length == 0 ? in.readableBytes() > maxHeaderBytes : length > maxHeaderBytes) {
            throw ResponseLines.refusal("chunk size", in.toString(ISO_8859_1), "is longer than maxHeaderBytes");
        } else if (length > 0) {
            String line = in.readString(length, ISO_8859_1);
            chunkLeft = ResponseLines.chunkSize(line);
            doubtful |= !line.endsWith("\r\n") || line.charAt(0) <= ' ';
            feed(context, Integer.toHexString(chunkLeft) + "\r\n", out);
            phase = chunkLeft == 0 ? Phase.TRAILERS : Phase.CHUNK_DATA;
        }
    }

    private void chunkEnd(ChannelHandlerContext context, ByteBuf in, List<Object> out) throws Exception {
        int length = in.getByte(in.readerIndex()) == CR ? 2 : 1;
        if (in.readableBytes() < length) {
            return;
        }
        if (in.getByte(in.readerIndex() + length - 1) != LF) {
            throw new ProtocolException("A chunk of the response is longer than its size says");
        }
        doubtful |= length == 1;
        in.skipBytes(length);
        feed(context, "\r\n", out);
        phase = Phase.CHUNK_SIZE;
    }

    private void trailers(ChannelHandlerContext context, ByteBuf in, List<Object> out) throws Exception {
        ByteBuf trailers = block(in, false);
        if (trailers != null) {
            String text = trailers.toString(ISO_8859_1);
            doubtful |= text.replace("\r\n", "").contains("\n");
            feed(context, text.length() <= 2 ? "\r\n" : ResponseLines.trailers(text), out);
        }
    }

    /** Takes the lines up to and with an empty one, or nothing if that has not come. Before a head, one ends nothing. */
    private @Nullable ByteBuf block(ByteBuf in, boolean isHead) throws ProtocolException {
        int start = in.readerIndex();
        for (int end; (end = in.indexOf(start + scanned, in.writerIndex(), LF) + 1) > 0; ) {
            int length = end - start - scanned;
            boolean empty = length == 1 || (length == 2 && in.getByte(end - 2) == CR);
            scanned += length;
            if (scanned > maxHeaderBytes) {
                break;
            } else if (isHead && !sawStatus) {
                sawStatus = !empty;
                if (sawStatus && !hasUsualStatus(in, end - length, length)) { // another protocol may send no more
                    ResponseLines.statusLine(in.toString(end - length, length, ISO_8859_1));
                    doubtful = true;
                }
            } else if (empty) {
                ByteBuf block = in.readSlice(scanned);
                scanned = 0;
                sawStatus = false;
                return block;
            }
        }
        if (in.readableBytes() > maxHeaderBytes) {
            throw headersTooLarge(maxHeaderBytes);
        }
        return null;
    }

    /** Whether a line begins as "HTTP/1.1 200 " does, with any digits that are valid. */
    private static boolean hasUsualStatus(ByteBuf in, int at, int length) {
        if (length <= USUAL_STATUS.length()) {
            return false;
        }
        for (int i = 0; i < USUAL_STATUS.length(); i++) {
            char least = USUAL_STATUS.charAt(i);
            byte sent = in.getByte(at + i);
            if (sent != least && !(i >= "HTTP/1.".length() && least != ' ' && sent > least && sent <= '9')) {
                return i == USUAL_STATUS.length() - 1 && sent == CR;
            }
        }
        return true;
    }

    private void feed(ChannelHandlerContext context, String text, List<Object> out) throws Exception {
        super.decode(context, Unpooled.wrappedBuffer(text.getBytes(ISO_8859_1)), out);
        if (!out.isEmpty() && ((HttpObject) out.getFirst()).decoderResult().isFailure()) {
            out.forEach(ReferenceCountUtil::release);
            out.clear();
            throw new ProtocolException("A " + (phase == Phase.HEAD ? "header" : "trailer")
                    + " of the response holds a character that it may not");
        }
    }
}
