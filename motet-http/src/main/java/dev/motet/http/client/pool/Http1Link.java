package dev.motet.http.client.pool;

import dev.motet.http.exchange.ProtocolSwitch;
import dev.motet.io.dns.Answer;
import dev.motet.io.internal.flow.Valve;
import dev.motet.io.internal.netty.ChannelEnds;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.DefaultHttpRequest;
import io.netty.handler.codec.http.DefaultLastHttpContent;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpRequestEncoder;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import java.net.ProtocolException;
import java.net.SocketException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An HTTP/1 connection, which carries one request at a time. Bytes that no request asked for close it, so that they can
 * never pass for the answer to a later one.
 */
final class Http1Link extends Link {
    /** The progress of an exchange's response. It only moves forward. */
    private enum Received {
        NOTHING,
        PART,
        ALL
    }

    private final Decoder decoder;
    private @Nullable Exchange current;
    private boolean used;

    Http1Link(Route route, Channel channel) {
        super(route, channel);
        decoder = new Decoder();
        channel.config().setOption(ChannelOption.AUTO_CLOSE, false); // after a failed write, an answer may still come
        channel.pipeline().addLast(decoder, new HttpRequestEncoder(), this);
    }

    private final class Decoder extends ResponseDecoder {
        Decoder() {
            super(route.settings.maxHeaders());
        }

        @Override
        protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) throws Exception {
            if (current == null || current.received == Received.ALL) {
                in.skipBytes(in.readableBytes());
                breakOff(new ProtocolException("The server sent more than its response"));
            } else {
                current.received = Received.PART;
                super.decode(context, in, out);
            }
        }

        @Override
        protected boolean isContentAlwaysEmpty(HttpMessage message) {
            return (current != null && current.request.method().equals("HEAD")) || super.isContentAlwaysEmpty(message);
        }
    }

    @Override
    boolean hasRoom() {
        return current == null && channel.isActive();
    }

    @Override
    Transfer begin(Outgoing request) {
        cancelIdleTimer();
        Exchange exchange = new Exchange(request, used);
        used = true;
        current = exchange;
        exchange.start();
        return exchange;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        try {
            if (current != null && message instanceof HttpObject object) {
                current.read(object);
            }
        } finally {
            ReferenceCountUtil.release(message);
        }
    }

    @Override
    public void channelInactive(ChannelHandlerContext context) {
        breakOff(new SocketException("The connection ended before the response did"));
    }

    @Override
    void breakOff(Throwable cause) {
        Exchange exchange = current;
        if (exchange != null) {
            // A server may close an idle connection just as a request sets out (RFC 9112, section 9.3.1).
            boolean stale = exchange.reused && exchange.received == Received.NOTHING;
            if (stale) {
                route.distrustLinks();
            }
            exchange.fail(
                    cause,
                    stale && exchange.request.isIdempotent() ? Transfer.Repeat.A_FEW_TIMES : Transfer.Repeat.NEVER);
        }
        close();
    }

    @Override
    void distrust() {
        if (current == null) {
            close();
        }
    }

    private final class Exchange extends Transfer {
        final boolean reused;
        Received received = Received.NOTHING;
        private boolean keepAlive;
        private boolean switched;

        Exchange(Outgoing request, boolean reused) {
            super(
                    Http1Link.this.route,
                    Http1Link.this.channel,
                    request,
                    new Valve(Http1Link.this.route.reactor, Http1Link.this.channel));
            this.reused = reused;
        }

        @Override
        ChannelFuture writeHead(boolean last) {
            HttpRequest head = new DefaultHttpRequest(
                    HttpVersion.HTTP_1_1, HttpMethod.valueOf(request.method()), request.target());
            HttpHeaders fields = head.headers().add(HttpHeaderNames.HOST, request.authority());
            request.fields().forEach(field -> {
                if (!HttpHeaderNames.HOST.contentEqualsIgnoreCase(field.getKey())
                        && !HttpHeaderNames.CONTENT_LENGTH.contentEqualsIgnoreCase(field.getKey())) {
                    fields.add(field.getKey(), field.getValue());
                }
            });
            if (request.length() != Outgoing.UNKNOWN) {
                fields.set(HttpHeaderNames.CONTENT_LENGTH, request.length());
            } else if (request.body() == null) {
                fields.set(HttpHeaderNames.TRANSFER_ENCODING, HttpHeaderValues.CHUNKED);
            }
            return channel.write(head);
        }

        @Override
        ChannelFuture writeBody(ByteBuf piece, boolean last) {
            return channel.write(last ? new DefaultLastHttpContent(piece) : new DefaultHttpContent(piece));
        }

        @Override
        ChannelFuture writeTrailers(HttpHeaders fields) {
            return channel.write(new DefaultLastHttpContent(Unpooled.EMPTY_BUFFER, fields));
        }

        @Override
        boolean endsWithHead() {
            return false;
        }

        void read(HttpObject object) {
            if (object instanceof HttpResponse head) {
                read(head);
            }
            if (object instanceof HttpContent content && isAnswered() && !switched) {
                onContent(content.content());
                if (content instanceof LastHttpContent last) {
                    received = Received.ALL;
                    onEnd(last.trailingHeaders());
                }
            }
        }

        private void read(HttpResponse head) {
            int status = head.status().code();
            HttpVersion version = head.protocolVersion();
            if (status == 101 && request.upgrades()) {
                switched = true;
                ProtocolSwitch protocolSwitch =
                        ProtocolSwitch.begin(route.reactor, channel, new Valve(route.reactor, channel), decoder);
                onHead(new Answer(version.text(), status, head.headers(), protocolSwitch));
            } else if (status == 101) {
                breakOff(new ProtocolException("The server switched protocols unasked"));
            } else if (status < 200) {
                onInterim();
            } else {
                keepAlive = HttpUtil.isKeepAlive(head);
                onHead(new Answer(version.text(), status, head.headers(), null));
            }
        }

        @Override
        void release(boolean whole) {
            current = null;
            if (whole && switched) {
                route.remove(Http1Link.this);
            } else if (whole && keepAlive && !decoder.isDoubtful()) {
                valve.hold(); // for good, so that what is left of this body cannot stop and start the next
                channel.config().setAutoRead(true);
                startIdleTimer();
            } else if (whole || !channel.isActive()) {
                Http1Link.this.close();
            } else {
                reset();
            }
        }

        /**
         * Closes with a reset. An orderly close would look like a client that has finished sending, and the server
         * would work on.
         */
        private void reset() {
            route.remove(Http1Link.this);
            ChannelEnds.reset(channel);
        }
    }
}
