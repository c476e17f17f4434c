package dev.motet.http.client.pool;

import dev.motet.http.h2.ReceiveWindows;
import dev.motet.io.dns.Answer;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.flow.Backpressure;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http2.DefaultHttp2Headers;
import io.netty.handler.codec.http2.Http2Error;
import io.netty.handler.codec.http2.Http2Exception;
import io.netty.handler.codec.http2.Http2Headers;
import io.netty.handler.codec.http2.Http2Stream;
import java.net.ProtocolException;
import java.net.SocketException;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A client's request and its response, on an HTTP/2 stream of their own. */
final class Http2Transfer extends Transfer {
    private static final int USUAL_FIELDS = 8;

    final int id;

    private final Http2Link link;
    private final Window window;
    private final boolean reused;

    /** The server has reset the stream, or the codec is about to. */
    private boolean reset;

    /** How much of the body Content-Length still promises, if it promises any. */
    private long unreceived = Outgoing.UNKNOWN;

    Http2Transfer(Http2Link link, int id, Outgoing request) {
        Window held = new Window(link, id);
        super(link.route, link.channel, request, held);
        this.id = id;
        this.link = link;
        this.window = held;
        this.reused = link.wasUsedBefore();
    }

    /**
     * The back-pressure on a response. While the body's reader is behind, the stream's window is not renewed. So at
     * most one window more can come.
     */
    private static final class Window implements Backpressure {
        private final Http2Link link;
        private final int id;
        private int holds;

        Window(Http2Link link, int id) {
            this.link = link;
            this.id = id;
        }

        @Override
        public void hold() {
            holds++;
        }

        @Override
        public void release() {
            link.route.reactor.submit(() -> {
                Http2Stream stream = link.codec.connection().stream(id);
                if (--holds == 0
                        && stream != null
                        && ReceiveWindows.renew(link.codec, link.context, stream, Integer.MAX_VALUE, 0)) {
                    link.channel.flush();
                }
            });
        }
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
    ChannelFuture writeHead(boolean last) {
        Http2Headers head = new DefaultHttp2Headers(false, USUAL_FIELDS)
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
        return write(head, last);
    }

    private ChannelFuture write(Http2Headers block, boolean last) {
        return link.codec.encoder().writeHeaders(link.context, id, block, 0, last, link.context.newPromise());
    }

    @Override
    ChannelFuture writeBody(ByteBuf piece, boolean last) {
        return link.codec.encoder().writeData(link.context, id, piece, 0, last, link.context.newPromise());
    }

    @Override
    ChannelFuture writeTrailers(HttpHeaders fields) {
        Http2Headers block = new DefaultHttp2Headers();
        fields.forEach(field -> block.add(field.getKey().toLowerCase(Locale.ROOT), field.getValue()));
        return write(block, true);
    }

    @Override
    boolean endsWithHead() {
        return true;
    }

    @Override
    void release(boolean whole) {
        if (!whole && !reset && channel.isActive() && link.codec.connection().stream(id) != null) {
            link.codec.resetStream(link.context, id, Http2Error.CANCEL.code(), link.context.newPromise());
            channel.flush();
        }
        link.ended(this);
    }

    void read(Http2Headers block, boolean last) {
        HttpHeaders fields = isAnswered() ? new DefaultHttpHeaders() : ResponseDecoder.HEADERS.newHeaders();
        try {
            block.forEach(field -> {
                if (!Http2Headers.PseudoHeaderName.hasPseudoHeaderFormat(field.getKey())) {
                    fields.add(field.getKey(), field.getValue());
                }
            });
        } catch (IllegalArgumentException e) {
            fail(new ProtocolException("A header of the response is malformed").initCause(e));
            return;
        }
        int status = statusOf(block.status());
        if (isAnswered() && last) {
            endIfWhole(fields);
        } else if (!isAnswered() && status >= 200) {
            readHead(status, fields, last);
        } else if (!isAnswered() && status >= 100 && !last) {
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

    /** Tells whether the stream's window may be renewed. */
    boolean read(ByteBuf data, boolean last) {
        if (!isAnswered()) {
            fail(new ProtocolException("The response's body came before its head"));
        } else if (unreceived != Outgoing.UNKNOWN && data.readableBytes() > unreceived) {
            fail(new ProtocolException("The response's body is longer than its Content-Length"));
        } else {
            unreceived -= unreceived == Outgoing.UNKNOWN ? 0 : data.readableBytes();
            onContent(data);
            if (last) {
                endIfWhole(EmptyHttpHeaders.INSTANCE);
            }
        }
        return window.holds <= 0;
    }

    /** A stream beyond a GOAWAY was not processed (RFC 9113, section 8.7). */
    void wasNotTaken(long code) {
        reset = true;
        fail(
                new SocketException("The server is going away"),
                code == Http2Error.HTTP_1_1_REQUIRED.code()
                        ? Repeat.OVER_HTTP_1
                        : link.servedOthers() ? Repeat.ON_NEXT_CONNECTION : Repeat.A_FEW_TIMES);
    }

    /**
     * A stream that is refused was not processed either. A response that is whole stays good, though the rest of the
     * request is not wanted.
     */
    void wasReset(long code) {
        reset = true;
        Http2Error error = Http2Error.valueOf(code);
        Throwable cause =
                new SocketException("The server reset the stream with " + (error != null ? error.name() : code));
        sendFailed(cause);
        fail(
                cause,
                error == Http2Error.REFUSED_STREAM
                        ? Repeat.A_FEW_TIMES
                        : error == Http2Error.HTTP_1_1_REQUIRED ? Repeat.OVER_HTTP_1 : Repeat.NEVER);
    }

    void metFault(Throwable cause, boolean outbound) {
        reset = true;
        boolean tooLarge = cause instanceof Http2Exception.HeaderListSizeException;
        if (outbound && tooLarge) {
            fail(new ProtocolException("The request's headers are larger than the server allows"));
        } else if (outbound) {
            sendFailed(cause);
            lose(cause);
        } else {
            ProtocolException fault = tooLarge
                    ? ResponseDecoder.headersTooLarge(route.settings.maxHeaders())
                    : new ProtocolException("The server broke the rules of HTTP/2: "
                            + Failures.describe(cause).replaceAll("[^ -~]", "?"));
            fail(fault.initCause(cause));
        }
    }
}
