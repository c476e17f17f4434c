package dev.motet.http.client.pool;

import dev.motet.io.dns.Answer;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http2.DefaultHttp2DataFrame;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.DefaultHttp2HeadersFrame;
import io.netty.handler.codec.http2.Http2DataFrame;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2GoAwayFrame;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2HeadersFrame;
import io.netty.handler.codec.http2.Http2ResetFrame;
import io.netty.util.ReferenceCountUtil;
import java.net.ProtocolException;
import java.net.SocketException;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A request on a stream of its own. While its valve is shut, the stream's window is not renewed. */
final class Http2Transfer extends Transfer {
    private final Http2Link link;
    private final boolean reused;

    /** Why the server reset the stream. Frames that came before the reset may have yet to be delivered. */
    private @Nullable Throwable reset;

    Http2Transfer(Http2Link link, Channel stream, Outgoing request) {
        super(link.route, stream, request);
        this.link = link;
        this.reused = link.wasUsedBefore();
        stream.pipeline().addLast(new Reader());
    }

    /** Whether a failure now may only mean that the connection had died while it was idle. */
    boolean mayBeStale() {
        return reused && request.isIdempotent();
    }

    @Override
    Object headMessage(boolean last) {
        Http2Headers head = new DefaultHttp2Headers()
                .method(request.method())
                .scheme(request.origin().scheme())
                .authority(request.authority())
                .path(request.target());
        request.fields().forEach(field -> {
            String name = field.getKey().toLowerCase(Locale.ROOT);
            boolean forbidden = name.equals("connection")
                    || (name.equals("te") && !field.getValue().equalsIgnoreCase("trailers"));
            if (!name.equals("host") && !name.equals("content-length") && !forbidden) {
                head.add(name, field.getValue());
            }
        });
        if (request.length() != Outgoing.UNKNOWN) {
            head.setLong(HttpHeaderNames.CONTENT_LENGTH, request.length());
        }
        return new DefaultHttp2HeadersFrame(head, last);
    }

    @Override
    Object bodyMessage(ByteBuf piece, boolean last) {
        return new DefaultHttp2DataFrame(piece, last);
    }

    @Override
    Object trailersMessage(HttpHeaders fields) {
        Http2Headers block = new DefaultHttp2Headers();
        fields.forEach(field -> block.add(field.getKey().toLowerCase(Locale.ROOT), field.getValue()));
        return new DefaultHttp2HeadersFrame(block, true);
    }

    @Override
    boolean endsWithHead() {
        return true;
    }

    @Override
    void sendFailed(Throwable cause) {
        if (cause instanceof Http2Exception.HeaderListSizeException) {
            fail(new ProtocolException("The request's headers are larger than the server allows"), false);
        }
        super.sendFailed(cause);
    }

    @Override
    void release(boolean whole) {
        if (!whole) {
            channel.close(); // which resets the stream
        }
        link.ended(this);
    }

    private void read(Http2HeadersFrame frame) {
        HttpHeaders fields = new DefaultHttpHeaders();
        try {
            frame.headers().forEach(field -> {
                if (!Http2Headers.PseudoHeaderName.hasPseudoHeaderFormat(field.getKey())) {
                    fields.add(field.getKey(), field.getValue());
                }
            });
        } catch (IllegalArgumentException e) {
            fail(new ProtocolException("A header of the response is malformed").initCause(e), false);
            return;
        }
        String status = String.valueOf(frame.headers().status());
        if (isAnswered() && frame.isEndStream()) {
            onEnd(fields);
        } else if (!isAnswered() && status.matches("[2-5]\\d\\d")) {
            onHead(new Answer("HTTP/2", Integer.parseInt(status), fields, null));
            if (frame.isEndStream()) {
                onEnd(EmptyHttpHeaders.INSTANCE);
            }
        } else if (!isAnswered() && status.matches("1\\d\\d") && !frame.isEndStream()) {
            onInterim();
        } else {
            fail(new ProtocolException("The response has no valid status, or more than one"), false);
        }
    }

    private void read(Http2DataFrame frame) {
        if (!isAnswered()) {
            fail(new ProtocolException("The response's body came before its head"), false);
            return;
        }
        onContent(frame.content());
        if (frame.isEndStream()) {
            onEnd(EmptyHttpHeaders.INSTANCE);
        }
    }

    private final class Reader extends ChannelInboundHandlerAdapter {
        @Override
        public void channelRead(ChannelHandlerContext context, Object frame) {
            try {
                if (frame instanceof Http2HeadersFrame headers) {
                    read(headers);
                } else if (frame instanceof Http2DataFrame data) {
                    read(data);
                }
            } finally {
                ReferenceCountUtil.release(frame);
            }
        }

        /** A refused stream, or one beyond a GOAWAY, was not processed (RFC 9113, section 8.7). */
        @Override
        public void userEventTriggered(ChannelHandlerContext context, Object event) {
            if (event instanceof Http2GoAwayFrame) {
                fail(new SocketException("The server is going away"), true);
            } else if (event instanceof Http2ResetFrame frame) {
                Http2Error error = Http2Error.valueOf(frame.errorCode());
                reset = new SocketException(
                        "The server reset the stream with " + (error != null ? error.name() : frame.errorCode()));
                if (error == Http2Error.REFUSED_STREAM) {
                    fail(reset, true);
                }
                sendFailed(reset);
            }
            ReferenceCountUtil.release(event);
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            String why = cause instanceof Http2Exception.HeaderListSizeException
                    ? route.headersTooLarge()
                    : "The server broke the rules of HTTP/2";
            fail(new ProtocolException(why).initCause(cause), false);
        }

        @Override
        public void channelInactive(ChannelHandlerContext context) {
            if (reset != null) {
                fail(reset, false);
            } else {
                fail(new SocketException("The connection ended before the response did"), mayBeStale());
            }
        }
    }
}
