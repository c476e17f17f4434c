package dev.motet.http.mux;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Body;
import dev.motet.http.exchange.Refusal;
import dev.motet.internal.Chain;
import dev.motet.internal.Durations;
import dev.motet.io.internal.budget.Resource;
import dev.motet.io.internal.flow.Backpressure;
import dev.motet.io.internal.flow.Outflow;
import dev.motet.io.internal.flow.Outlet;
import dev.motet.kernel.Wait;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.ReferenceCounted;
import java.io.IOException;
import java.net.SocketException;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One stream, as the reactor sees it. A protocol reports what arrives and supplies the ways to send; the stream's fiber
 * uses it through a {@link StreamExchange}. Unless a method says otherwise, it runs on the reactor's thread.
 *
 * <p>Output is counted in bytes, plus one for each call of {@link #send}, so that a call with only a head or trailers
 * counts as unsent too.
 */
public abstract class RequestStream extends Chain.Link<RequestStream> {
    /** The reasons for which the server ends a stream early. */
    public enum Reset {
        /** The response is whole, and the rest of the request is of no use. */
        ANSWERED,
        /** No handler has seen it, so the client may send it again. */
        REFUSED,
        /** The same, and through no fault of the client's. */
        OVERLOADED,
        MALFORMED,
        /** The response was cut off. */
        FAILED,
        TOO_SLOW
    }

    /** The causes by which a stream is lost before it has run its course. Each cause has a message of its own. */
    public enum Loss {
        REFUSED,
        OVERLOADED,
        MALFORMED,
        RESPONSE_FAILED,
        TOO_SLOW,
        /** The codec has reset the stream, because of an error that it found. */
        PROTOCOL_ERROR,
        RESET_BY_CLIENT,
        CONNECTION_CLOSED
    }

    private static final int CHARGING_UNIT_BYTES = 1024;

    /** What a stream's fiber and objects take, with the first of its response. */
    private static final int STREAM_BYTES = 3 * 1024;

    final Multiplexer connection;
    final RequestFields request;
    final @Nullable Body body;

    /** Cancelled when the stream is lost, to cancel the handler. */
    final CancelScope alive = CancelScope.create();

    /** Whether it opened its connection. Set before any fiber sees this. */
    boolean first;

    /**
     * How many of the stream and its fiber are left. Each keeps the head in memory, so the last to end refunds its
     * charge.
     */
    private final AtomicInteger users = new AtomicInteger();

    /** Carries a body that is more than one step. Made by the stream's fiber. */
    private volatile @Nullable Outflow out;

    // Written only by the reactor.
    private volatile long sent;
    private volatile @Nullable Loss loss;

    /** The fiber that waits for {@code sent} to grow. It sets this and then reads that; the reactor does the reverse. */
    private volatile @Nullable Wait<Boolean> writer;

    // Touched only by the reactor.
    private long queued;
    private long received;
    private boolean requestEnded;
    private boolean responseEnded;
    private boolean concluded;
    private boolean closed;

    // When the sweeps last saw it keep up, and what it and its connection had sent by then; -1 if nothing was unsent.
    private long keptUpAt = -1;
    private long sentThen;
    private long connectionSentThen;

    /**
     * @param bodiless whether the request is known to have ended with its head
     * @param valve what holds back the body, unless the protocol does so by {@link #bodyWasRead}
     */
    protected RequestStream(
            Multiplexer connection, RequestFields request, boolean bodiless, @Nullable Backpressure valve) {
        this.connection = connection;
        this.request = request;
        this.requestEnded = bodiless;
        this.body = bodiless
                ? null
                : new Body(valve, connection.limits, connection.account, request.length, request.expectsContinue);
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

    /** Charges for the stream. False if there is no room. */
    final boolean admit() {
        boolean admitted = connection.account.tryCharge(Resource.MEMORY, STREAM_BYTES + request.cost());
        users.setPlain(admitted ? 2 : 0);
        return admitted;
    }

    /** Called once when the stream closes, and once when its fiber has ended. From any thread. */
    final void letGo() {
        if (users.decrementAndGet() == 0) {
            connection.account.charge(Resource.MEMORY, -(STREAM_BYTES + request.cost()));
        }
    }

    /** Takes some of the body. False if it is dropped, so that {@link #bodyWasRead} will not count it. */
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
        switch (why) {
            case ANSWERED -> close();
            case REFUSED -> lose(Loss.REFUSED);
            case OVERLOADED -> lose(Loss.OVERLOADED);
            case MALFORMED -> lose(Loss.MALFORMED);
            case FAILED -> lose(Loss.RESPONSE_FAILED);
            case TOO_SLOW -> lose(Loss.TOO_SLOW);
        }
        if (body != null && (why == Reset.REFUSED || why == Reset.OVERLOADED)) {
            body.skip();
        }
        writeReset(why);
        connection.flushSoon();
    }

    /** Nothing more can pass. Cancels the handler, unless the stream had already run its course. */
    public final void lose(Loss why) {
        if (closed) {
            return;
        }
        loss = why;
        alive.cancel();
        Outflow unsent = out;
        if (unsent != null) {
            unsent.fail(explain(why));
        }
        if (body != null && !requestEnded) {
            body.refuse(new Refusal(400, "The stream ended before the body did."));
        }
        wakeWriter();
        close();
    }

    private SocketException explain(Loss why) {
        return new SocketException(
                switch (why) {
                    case REFUSED ->
                        "The stream was refused, because too many streams of its connection wait for a request handler.";
                    case OVERLOADED -> "The stream was reset, because the server is overloaded.";
                    case MALFORMED -> "The stream was reset, because its request is malformed.";
                    case RESPONSE_FAILED -> "The stream was reset, because its response could not be completed.";
                    case TOO_SLOW -> connection.limits.describeSlowReader();
                    case PROTOCOL_ERROR -> "The stream was reset, because of a protocol error.";
                    case RESET_BY_CLIENT -> "The client has reset the stream";
                    case CONNECTION_CLOSED -> "The connection is closed";
                });
    }

    private void close() {
        closed = true;
        connection.queued(sent - queued);
        letGo();
        connection.closed(this);
    }

    /**
     * Charges for output. The stream's fiber calls this before it submits {@link #send}, so that the next response
     * already finds that much less room.
     */
    final void chargeForSending(int weight) {
        connection.account.charge(Resource.MEMORY, weight & -CHARGING_UNIT_BYTES);
    }

    /** Sends any of a head, data and trailers, in that order. {@code weight} is what the caller charged for them. */
    final void send(
            @Nullable ResponseFields head,
            @Nullable ByteBuf data,
            @Nullable ResponseFields trailers,
            boolean last,
            int weight) {
        int charge = weight & -CHARGING_UNIT_BYTES;
        if (closed) {
            connection.account.charge(Resource.MEMORY, -charge);
            return;
        }
        queued += weight;
        connection.queued(weight);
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
            written.addListener(done -> {
                connection.account.charge(Resource.MEMORY, -charge);
                wasWritten(done.isSuccess(), weight);
            });
        }
        connection.flushSoon();
    }

    /** The queue for the response's body. For the stream's fiber. */
    final Outflow outflow() throws IOException {
        Outflow made = out;
        if (made == null) {
            made = new Outflow(connection.reactor, new DataFrames(), connection.account, null);
            out = made;
        }
        checkAlive();
        return made;
    }

    private final class DataFrames implements Outlet {
        @Override
        public ByteBufAllocator allocator() {
            return connection.channel.alloc();
        }

        @Override
        public ChannelFuture write(ReferenceCounted segment) {
            ByteBuf data = (ByteBuf) segment;
            if (closed) {
                data.release();
                Loss why = loss;
                return connection.channel.newFailedFuture(
                        why == null ? new SocketException("The stream has ended.") : explain(why));
            }
            int weight = data.readableBytes();
            queued += weight;
            connection.queued(weight);
            return RequestStream.this.write(data, false).addListener(done -> wasWritten(done.isSuccess(), weight));
        }

        @Override
        public void flush() {
            connection.flushSoon();
        }

        @Override
        public boolean measuresPeer() {
            return false;
        }
    }

    private void wasWritten(boolean success, int weight) {
        if (!success) {
            reset(Reset.FAILED);
            return;
        }
        long before = sent;
        sent = before + weight;
        if (!closed) {
            connection.wasSent(weight);
        }
        wakeWriter();
        settle();
    }

    private void wakeWriter() {
        Wait<Boolean> waiting = writer;
        if (waiting != null) {
            waiting.wake(true);
        }
    }

    /** Sends a 100 (Continue), unless the response has begun. */
    final void invite() {
        if (!closed && queued == 0) {
            write(new ResponseFields.Continue(), false);
            connection.flushSoon();
        }
    }

    /**
     * Notes that the request handler has ended. This is not called for a stream with a complete response and no request
     * body.
     */
    final void conclude() {
        concluded = true;
        if (body != null && !closed) {
            bodyWasDropped();
        }
        settle();
    }

    /**
     * Ends the stream if there is nothing left to wait for. If only a little of the request's body is left, that is
     * read and dropped, which saves a reset.
     */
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

    /** Applies the write timeout. A stream that only waits for its turn is judged by how its connection moves. */
    final void sweep(long now) {
        long moved = lacksCredit() ? sent - sentThen : connection.sent - connectionSentThen;
        if (sent == queued) {
            keptUpAt = -1;
            if (concluded) {
                reset(Reset.ANSWERED);
            } else {
                wasQuiet();
            }
        } else if (keptUpAt < 0 || (moved > 0 && moved >= (now - keptUpAt) / 1e9 * connection.limits.minRate())) {
            keptUpAt = now;
            sentThen = sent;
            connectionSentThen = connection.sent;
        } else if (now - keptUpAt >= Durations.nanos(connection.limits.write())) {
            reset(Reset.TOO_SLOW);
        }
    }

    /** From any thread. */
    final boolean isLost() {
        return loss != null;
    }

    /** From any thread. */
    final void checkAlive() throws IOException {
        Loss why = loss;
        if (why != null) {
            throw explain(why);
        }
    }

    /** Waits until the count of what is sent reaches {@code goal}. For one fiber at a time. */
    final void awaitSent(long goal) throws IOException {
        Fibers.checkpoint();
        for (checkAlive(); sent < goal; checkAlive()) {
            Wait<Boolean> waiter = Wait.forIo("a client to take more of a response");
            writer = waiter;
            if (sent < goal && loss == null) {
                waiter.await();
            }
        }
    }
}
