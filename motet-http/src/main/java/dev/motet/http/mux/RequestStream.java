package dev.motet.http.mux;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Body;
import dev.motet.http.exchange.Refusal;
import dev.motet.internal.Chain;
import dev.motet.internal.Durations;
import dev.motet.io.internal.flow.Valve;
import dev.motet.kernel.Wait;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.net.SocketException;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One stream, as the reactor sees it. A protocol reports what arrives and supplies the ways to send; the stream's fiber
 * uses it through a {@link StreamExchange}. Unless a method says otherwise, it runs on the reactor's thread.
 *
 * <p>Output is counted in bytes, and one more for each step, so that a step with no bytes shows as unsent too.
 */
public abstract class RequestStream extends Chain.Link<RequestStream> {
    /** Why a stream is ended early. */
    public enum Reset {
        /** The response is whole, and the rest of the request is of no use. */
        ANSWERED,
        /** No handler has seen it, so the client may send it again. */
        REFUSED,
        MALFORMED,
        /** The response was cut off. */
        FAILED,
        TOO_SLOW
    }

    final Multiplexer connection;
    final RequestFields request;
    final @Nullable Body body;

    /** Cancelled when the stream is lost, to cancel the handler. */
    final CancelScope alive = CancelScope.create();

    // Written only by the reactor.
    private volatile long sent;
    private volatile @Nullable SocketException failure;

    /** The fiber that waits for {@code sent} to grow. It sets this and then reads that; the reactor does the reverse. */
    private volatile @Nullable Wait<Boolean> writer;

    // Touched only by the reactor.
    private long queued;
    private long received;
    private boolean requestEnded;
    private boolean responseEnded;
    private boolean concluded;
    private boolean closed;
    private long sentAtLastSweep = -1;
    private long stalledSince;

    /**
     * @param bodiless whether the request is known to have ended with its head
     * @param valve what holds back the body, unless the protocol does so by {@link #bodyWasRead}
     */
    protected RequestStream(Multiplexer connection, RequestFields request, boolean bodiless, @Nullable Valve valve) {
        this.connection = connection;
        this.request = request;
        this.requestEnded = bodiless;
        this.body = bodiless ? null : new Body(valve, connection.limits, request.length, request.expectsContinue);
        if (body != null && request.refusal != null) {
            body.refuse(request.refusal);
        }
    }

    protected abstract ChannelFuture write(ResponseFields fields, boolean last);

    protected abstract ChannelFuture write(ByteBuf data, boolean last);

    /** Writes a response that is all there. A protocol may have a quicker way to do that. */
    protected ChannelFuture writeWhole(ResponseFields head, ByteBuf data) {
        ChannelFuture written = write(head, false);
        return closed ? written : write(data, true);
    }

    protected abstract void writeReset(Reset why);

    /** Whether the client has given this stream no room, as opposed to its waiting for a turn on the connection. */
    protected abstract boolean lacksCredit();

    /** The handler has taken {@code count} bytes. Called on its fiber. */
    protected abstract void bodyWasRead(int count);

    /** The handler will take no more. */
    protected abstract void bodyWasDropped();

    /** A sweep has found nothing to send, and the handler still at work. */
    protected void wasQuiet() {}

    /** Takes a copy of some of the body. False if it is dropped, so that {@link #bodyWasRead} will not count it. */
    public final boolean receive(ByteBuf data) {
        received += data.readableBytes();
        if (request.length != Body.UNKNOWN && received > request.length) {
            reset(Reset.MALFORMED);
            return false;
        }
        return body != null && body.offer(data) && !concluded;
    }

    /** The request is whole. */
    public final void receiveEnd(@Nullable Iterable<Map.Entry<CharSequence, CharSequence>> trailers) {
        HttpHeaders fields = trailers == null ? EmptyHttpHeaders.INSTANCE : RequestFields.trailers(trailers);
        if (fields == null || (request.length != Body.UNKNOWN && received != request.length)) {
            reset(Reset.MALFORMED);
            return;
        }
        requestEnded = true;
        if (body != null) {
            body.complete(fields);
        }
        settle();
    }

    /** The client can send no more on this connection, though it may still read. */
    final void inputEnded() {
        if (body != null && !requestEnded) {
            body.refuse(new Refusal(400, "The connection ended before the body did."));
        }
    }

    /** Ends the stream from this side. */
    public final void reset(Reset why) {
        if (closed) {
            return;
        }
        if (why == Reset.ANSWERED) {
            close();
        } else {
            lose("The stream was reset");
        }
        writeReset(why);
        connection.flushSoon();
    }

    /** Nothing more can pass. Cancels the handler, unless the stream had already run its course. */
    public final void lose(String why) {
        if (closed) {
            return;
        }
        failure = new SocketException(why);
        alive.cancel();
        if (body != null && !requestEnded) {
            body.refuse(new Refusal(400, "The stream ended before the body did."));
        }
        wakeWriter();
        close();
    }

    private void close() {
        closed = true;
        connection.closed(this);
    }

    /** Sends any of a head, data and trailers, in that order. {@code weight} is what the caller counted for them. */
    final void send(
            @Nullable ResponseFields head,
            @Nullable ByteBuf data,
            @Nullable ResponseFields trailers,
            boolean last,
            int weight) {
        if (closed) {
            return;
        }
        queued += weight;
        responseEnded = last;
        ChannelFuture written;
        if (head != null && data != null && trailers == null && last) {
            written = writeWhole(head, data);
        } else {
            written = head == null ? null : write(head, last && data == null && trailers == null);
            written = data == null || closed ? written : write(data, last && trailers == null);
            written = trailers == null || closed ? written : write(trailers, true);
        }
        if (written != null) {
            written.addListener(done -> wasWritten(done.isSuccess(), weight));
        }
        connection.flushSoon();
    }

    private void wasWritten(boolean success, int weight) {
        if (!success) {
            reset(Reset.FAILED);
            return;
        }
        long before = sent;
        sent = before + weight;
        connection.progressed = true;
        wakeWriter();
        settle();
    }

    private void wakeWriter() {
        Wait<Boolean> waiting = writer;
        if (waiting != null) {
            waiting.wake(true);
        }
    }

    /** Asks for the body, unless the response has begun. */
    final void invite() {
        if (!closed && queued == 0) {
            write(new ResponseFields.Continue(), false);
            connection.flushSoon();
        }
    }

    /** The handler is done. A stream with a whole response and no request body needs no telling. */
    final void conclude() {
        concluded = true;
        if (body != null && !closed) {
            bodyWasDropped();
        }
        settle();
    }

    /** Ends the stream if there is nothing left to wait for. A short rest of a body is let in, to spare a reset. */
    private void settle() {
        if (closed || sent < queued) {
            return;
        }
        if (responseEnded && requestEnded) {
            close();
        } else if (concluded && !responseEnded) {
            reset(Reset.FAILED);
        } else if (concluded && (connection.isDraining() || body == null || !body.isCheapToSkip())) {
            reset(Reset.ANSWERED);
        }
    }

    /** Applies the write timeout. {@code moving} tells whether any stream has got bytes out since the last sweep. */
    final void sweep(long now, boolean moving) {
        if (sent == queued) {
            sentAtLastSweep = -1;
            if (concluded) {
                reset(Reset.ANSWERED);
            } else {
                wasQuiet();
            }
        } else if (sent != sentAtLastSweep || (moving && !lacksCredit())) {
            sentAtLastSweep = sent;
            stalledSince = now;
        } else if (now - stalledSince >= Durations.nanos(connection.limits.write())) {
            reset(Reset.TOO_SLOW);
        }
    }

    /** From any thread. */
    final boolean isLost() {
        return failure != null;
    }

    /** From any thread. */
    final void checkAlive() throws IOException {
        SocketException cause = failure;
        if (cause != null) {
            throw new SocketException(cause.getMessage());
        }
    }

    /** Waits until the count of what is sent reaches {@code goal}. For one fiber at a time. */
    final void awaitSent(long goal) throws IOException {
        Fibers.checkpoint();
        for (checkAlive(); sent < goal; checkAlive()) {
            Wait<Boolean> waiter = Wait.forIo("a client to take more of a response");
            writer = waiter;
            if (sent < goal && failure == null) {
                waiter.await();
            }
        }
    }
}
