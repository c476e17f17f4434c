package dev.motet.http.client.pool;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.ProtocolSwitch;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.flow.Backpressure;
import dev.motet.io.internal.flow.Inflow;
import dev.motet.io.internal.flow.Latch;
import dev.motet.io.internal.flow.SegmentSink;
import dev.motet.io.internal.reactor.Reactor;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.net.ProtocolException;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedChannelException;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * One request and its response, on an HTTP/1 connection or an HTTP/2 stream. The public methods are for fibers, and the
 * rest for the reactor, which alone writes the fields.
 *
 * <p>It is over once both directions have ended, or when it fails. The channel is then given back, though part of the
 * body may still wait to be read. A failure to send does not end it: a server may answer early and stop reading.
 */
public abstract class Transfer {
    /** How many 1xx responses may come before the real one. */
    private static final int MAX_INTERIM = 32;

    private static final int MAX_PIECE_BYTES = 64 * 1024;

    /** The conditions on which a request that failed may be sent again. */
    public enum Repeat {
        NEVER,
        /** Sending it again cannot repeat an effect, but it may well fail again. */
        A_FEW_TIMES,
        /** The server served others, and ended the connection before it began this one. */
        ON_NEXT_CONNECTION,
        /** The server did not begin it, and wants it over HTTP/1.1 (RFC 9113, section 7). */
        OVER_HTTP_1
    }

    /** The head of a response. {@code protocolSwitch} is set for a 101. */
    public record Answer(
            String protocol,
            int status,
            HttpHeaders fields,
            @Nullable ProtocolSwitch protocolSwitch) {}

    final Route route;
    final Channel channel;
    final Outgoing request;
    final Backpressure valve;
    private final Inflow body;
    private final Latch settled = new Latch("an HTTP response");
    private volatile @Nullable Answer answer;
    private volatile HttpHeaders trailers = EmptyHttpHeaders.INSTANCE;
    private volatile @Nullable Throwable failure;
    private volatile @Nullable Throwable sendFailure;
    private volatile Repeat repeat = Repeat.NEVER;

    /** Changes whenever the channel takes more of the request, which shows that a silent server is not idle. */
    private volatile long progress;

    private volatile boolean arrived;
    private volatile @Nullable CompletableFuture<Integer> watcher;

    private int interim;
    private boolean requestEnded;
    private boolean responseEnded;
    private boolean over;

    Transfer(Route route, Channel channel, Outgoing request, Backpressure valve) {
        this.route = route;
        this.channel = channel;
        this.request = request;
        this.valve = valve;
        this.body = new Inflow(valve, route.settings.idleTimeout());
    }

    // These three do not flush.

    abstract ChannelFuture writeHead(boolean last);

    abstract ChannelFuture writeBody(ByteBuf piece, boolean last);

    /** Ends the request with {@code fields} after its body. */
    abstract ChannelFuture writeTrailers(HttpHeaders fields);

    /** Gives the channel back. Unless {@code whole}, something is still under way on it. */
    abstract void release(boolean whole);

    /** Whether the protocol ends a request with its head alone. */
    abstract boolean endsWithHead();

    final void start() {
        byte[] bytes = request.body();
        boolean headOnly = bytes != null && bytes.length == 0 && endsWithHead();
        watch(writeHead(headOnly), headOnly);
        if (bytes == null || headOnly) {
            channel.flush();
        } else {
            sendFrom(bytes, 0);
        }
    }

    /** The reactor sends a whole body by itself, so that the caller can read a response that comes meanwhile. */
    private void sendFrom(byte[] bytes, int offset) {
        int size = Math.min(MAX_PIECE_BYTES, bytes.length - offset);
        boolean last = offset + size == bytes.length;
        send(Unpooled.wrappedBuffer(bytes, offset, size), last).addListener(done -> {
            if (!last && done.isSuccess()) {
                route.reactor.submit(() -> sendFrom(bytes, offset + size));
            }
        });
    }

    /** Takes over {@code piece}. */
    final ChannelFuture send(ByteBuf piece, boolean last) {
        Throwable cause = sendFailure;
        if (over || cause != null) {
            piece.release();
            return channel.newFailedFuture(cause != null ? cause : new ClosedChannelException());
        }
        return flush(writeBody(piece, last), last);
    }

    final void end(HttpHeaders fields) {
        if (fields.isEmpty()) {
            send(Unpooled.EMPTY_BUFFER, true);
        } else if (!over && sendFailure == null) {
            flush(writeTrailers(fields), true);
        }
    }

    private ChannelFuture flush(ChannelFuture written, boolean last) {
        channel.flush();
        watch(written, last);
        return written;
    }

    private void watch(ChannelFuture written, boolean last) {
        written.addListener(done -> {
            if (done.isSuccess()) {
                progress = Math.incrementExact(progress);
                requestEnded |= last;
                finishIfDone();
            } else {
                sendFailed(done.cause());
            }
        });
    }

    final void sendFailed(Throwable cause) {
        if (sendFailure == null && !requestEnded) {
            sendFailure = cause;
        }
        finishIfDone();
    }

    final boolean isAnswered() {
        return answer != null;
    }

    final boolean isOver() {
        return over;
    }

    final void onInterim() {
        if (++interim > MAX_INTERIM) {
            fail(new ProtocolException("The server sent more than " + MAX_INTERIM + " interim responses"));
        }
    }

    final void onHead(Answer head) {
        if (!over) {
            answer = head;
            settled.open();
        }
    }

    final void onContent(ByteBuf content) {
        if (!over && content.isReadable()) {
            body.offer(content);
        }
    }

    final void onEnd(HttpHeaders fields) {
        if (!over) {
            trailers = fields;
            responseEnded = true;
            finishIfDone();
            body.end(null);
            arrived = true;
        }
    }

    private void finishIfDone() {
        if (responseEnded && (requestEnded || sendFailure != null)) {
            finish(requestEnded);
        }
    }

    final void fail(Throwable cause) {
        fail(cause, Repeat.NEVER);
    }

    final void fail(Throwable cause, Repeat mayRepeat) {
        if (!over) {
            repeat = mayRepeat;
            failure = cause;
            if (sendFailure == null && !requestEnded) {
                sendFailure = cause;
            }
            body.end(cause);
            finish(false);
            settled.open();
        }
    }

    private void finish(boolean whole) {
        if (!over) {
            over = true;
            release(whole);
            route.requestEnded();
        }
    }

    /** Has {@code status} completed by whoever learns of the response's head, or that none will come. */
    public final void reportTo(CompletableFuture<Integer> status) {
        watcher = status;
    }

    /** Waits for the response's head. A wait that is cancelled can be taken up again. */
    public final Answer awaitAnswer() throws IOException {
        CompletableFuture<Integer> status = watcher;
        try {
            Answer head = awaitHead();
            if (status != null) {
                status.complete(head.status());
            }
            return head;
        } catch (IOException e) {
            if (status != null) {
                status.completeExceptionally(e);
            }
            throw e;
        }
    }

    private Answer awaitHead() throws IOException {
        for (long seen = -1; !settled.isOpen(); ) {
            if (seen == progress) {
                throw new SocketTimeoutException(request.origin() + " sent no response for "
                        + route.settings.idleTimeout() + ". If it needs longer, raise the client's idleTimeout.");
            }
            seen = progress;
            Fibers.moveOnAfter(route.settings.idleTimeout(), () -> settled.await());
        }
        Answer head = answer;
        if (head == null) {
            throw report(Objects.requireNonNull(failure));
        }
        return head;
    }

    public final Repeat repeat() {
        return answer == null ? repeat : Repeat.NEVER;
    }

    final boolean hasSendingFailed() {
        return sendFailure != null;
    }

    final void checkSending() throws IOException {
        Throwable cause = sendFailure;
        if (cause != null) {
            throw report(cause);
        }
    }

    private IOException report(Throwable cause) {
        String message = "The request to " + request.origin() + " failed: " + Failures.describe(cause);
        IOException error =
                cause instanceof ProtocolException ? new ProtocolException(message) : new SocketException(message);
        error.initCause(cause);
        return error;
    }

    /** As {@link java.io.InputStream#read(byte[], int, int)}. */
    public final int read(byte[] buffer, int offset, int length) throws IOException {
        return whileSending(() -> body.read(buffer, offset, length));
    }

    /** As {@link SegmentSink.Source#next}. */
    public final @Nullable ByteBuf readSegment() throws IOException {
        return this.<@Nullable ByteBuf>whileSending(body::takeSegment);
    }

    /** A server that is still taking the request is not idle, so a read that times out meanwhile is made again. */
    private <T extends @Nullable Object> T whileSending(Block<T, IOException> read) throws IOException {
        while (true) {
            long seen = progress;
            try {
                return read.run();
            } catch (SocketTimeoutException e) {
                if (seen == progress) {
                    throw e;
                }
            }
        }
    }

    /** Whether the whole body has come, so that what is left of it is {@link #available}. */
    public final boolean hasArrived() {
        return arrived;
    }

    public final int available() {
        return body.available();
    }

    public final HttpHeaders trailers() {
        return trailers;
    }

    /** After a 101, gives the connection away; until then, {@link #close} closes it. See {@link ProtocolSwitch#complete}. */
    public final <S> S switchProtocols(BiFunction<Reactor, Channel, S> install) throws IOException {
        return Objects.requireNonNull(awaitAnswer().protocolSwitch()).complete((reactor, switched) -> {
            onEnd(EmptyHttpHeaders.INSTANCE);
            return install.apply(reactor, switched);
        });
    }

    /** Drops what is unread, and breaks off whatever is still under way. Never waits. */
    public final void close() {
        CompletableFuture<Integer> status = watcher;
        if (status != null && !status.isDone()) {
            status.cancel(false);
        }
        body.close();
        route.reactor.submit(() -> {
            if (!over) { // nearly always it is, and a stack trace is costly
                fail(new SocketException("it was closed by this end"));
            }
        });
    }
}
