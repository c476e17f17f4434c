package dev.motet.http.client.pool;

import dev.motet.io.dns.Answer;
import dev.motet.io.internal.Failures;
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

    /** How much of the body Content-Length still promises, if it promises any. */
    private long unreceived = Outgoing.UNKNOWN;

    Http2Transfer(Http2Link link, Channel stream, Outgoing request) {
        super(link.route, stream, request);
        this.link = link;
        this.reused = link.wasUsedBefore();
        stream.pipeline().addLast(new Reader());
    }

    /** Fails it with its connection, which may only have died while it was idle. */
    void lose(Throwable cause) {
        boolean stale = reused && !isAnswered() && !isOver();
        if (stale) {
            link.foundDead();
        }
        fail(cause, stale && request.isIdempotent() ? Repeat.A_FEW_TIMES : Repeat.NEVER);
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
            fail(new ProtocolException("The request's headers are larger than the server allows"));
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
        HttpHeaders fields = isAnswered() ? new DefaultHttpHeaders() : ResponseDecoder.HEADERS.newHeaders();
        try {
            frame.headers().forEach(field -> {
                if (!Http2Headers.PseudoHeaderName.hasPseudoHeaderFormat(field.getKey())) {
                    fields.add(field.getKey(), field.getValue());
                }
            });
        } catch (IllegalArgumentException e) {
            fail(new ProtocolException("A header of the response is malformed").initCause(e));
            return;
        }
        int status = statusOf(frame.headers().status());
        if (isAnswered() && frame.isEndStream()) {
            endIfWhole(fields);
        } else if (!isAnswered() && status >= 200) {
            readHead(status, fields, frame.isEndStream());
        } else if (!isAnswered() && status >= 100 && !frame.isEndStream()) {
            onInterim();
        } else {
            fail(new ProtocolException("The response has no valid status, or more than one"));
        }
    }

    /** -1 unless it is three digits. */
    private static int statusOf(@Nullable CharSequence text) {
        if (text == null || text.length() != 3) {
            return -1;
        }
        int status = 0;
        for (int i = 0; i < 3; i++) {
            int digit = text.charAt(i) - '0';
            if (digit < 0 || digit > 9) {
                return -1;
            }
            status = 10 * status + digit;
        }
        return status;
    }

    private void readHead(int status, HttpHeaders fields, boolean last) {
        boolean bodiless = request.method().equals("HEAD") || status == 204 || status == 304;
        if (!bodiless && fields.contains(HttpHeaderNames.CONTENT_LENGTH)) {
            try {
                unreceived = ResponseLines.length(fields.getAll(HttpHeaderNames.CONTENT_LENGTH));
            } catch (ProtocolException e) {
                fail(e);
                return;
            }
            fields.set(HttpHeaderNames.CONTENT_LENGTH, unreceived);
        }
        if (!last || unreceived <= 0) {
            onHead(new Answer("HTTP/2", status, fields, null));
        }
        if (last) {
            endIfWhole(EmptyHttpHeaders.INSTANCE);
        }
    }

    /** RFC 9113, section 8.1.1. */
    private void endIfWhole(HttpHeaders trailers) {
        if (unreceived > 0) {
            fail(new ProtocolException("The response's body is " + unreceived + " bytes short of its Content-Length"));
        } else {
            onEnd(trailers);
        }
    }

    private void read(Http2DataFrame frame) {
        if (!isAnswered()) {
            fail(new ProtocolException("The response's body came before its head"));
            return;
        }
        if (unreceived != Outgoing.UNKNOWN) {
            if (frame.content().readableBytes() > unreceived) {
                fail(new ProtocolException("The response's body is longer than its Content-Length"));
                return;
            }
            unreceived -= frame.content().readableBytes();
        }
        onContent(frame.content());
        if (frame.isEndStream()) {
            endIfWhole(EmptyHttpHeaders.INSTANCE);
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
            if (event instanceof Http2GoAwayFrame frame) {
                fail(
                        new SocketException("The server is going away"),
                        frame.errorCode() == Http2Error.HTTP_1_1_REQUIRED.code()
                                ? Repeat.OVER_HTTP_1
                                : link.servedOthers() ? Repeat.ON_NEXT_CONNECTION : Repeat.A_FEW_TIMES);
            } else if (event instanceof Http2ResetFrame frame) {
                Http2Error error = Http2Error.valueOf(frame.errorCode());
                reset = new SocketException(
                        "The server reset the stream with " + (error != null ? error.name() : frame.errorCode()));
                if (error == Http2Error.REFUSED_STREAM) {
                    fail(reset, Repeat.A_FEW_TIMES);
                } else if (error == Http2Error.HTTP_1_1_REQUIRED) {
                    fail(reset, Repeat.OVER_HTTP_1);
                }
                sendFailed(reset);
            }
            ReferenceCountUtil.release(event);
        }

        @Override
        public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
            ProtocolException fault = cause instanceof Http2Exception.HeaderListSizeException
                    ? ResponseDecoder.headersTooLarge(route.settings.maxHeaders())
                    : new ProtocolException("The server broke the rules of HTTP/2: "
                            + Failures.describe(cause).replaceAll("[^ -~]", "?"));
            fail(fault.initCause(cause));
        }

        @Override
        public void channelInactive(ChannelHandlerContext context) {
            if (reset != null) {
                fail(reset);
            } else if (!isOver()) { // nearly always it is, and a stack trace is dear
                lose(new SocketException("The connection ended before the response did"));
            }
        }
    }
}
