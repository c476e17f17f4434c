package dev.motet.http.client.pool;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.BodyWriter;
import dev.motet.http.response.ResponseFields;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.flow.Outflow;
import dev.motet.io.internal.flow.Outlet;
import dev.motet.io.internal.flow.SegmentSink;
import dev.motet.kernel.Strand;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.ReferenceCounted;
import java.io.IOException;
import java.io.OutputStream;
import java.net.SocketTimeoutException;
import java.util.Objects;

/** A request body that the caller streams. Writes are sent when the loop next polls. For one fiber at a time. */
public final class Upload extends OutputStream implements SegmentSink {
    private final Transfer transfer;
    private final Outflow out;
    private final Pieces body = new Pieces();
    private final HttpHeaders trailers = ResponseFields.create();

    private boolean closed;

    public Upload(Transfer transfer) {
        this.transfer = transfer;
        body.expectLength(transfer.request.length());
        this.out = new Outflow(transfer.route.reactor, body, Account.UNLIMITED, transfer.route.settings.idleTimeout());
    }

    /** The two ends of the body's outflow. It puts the pieces in, and passes them on to the transfer. */
    private final class Pieces extends BodyWriter implements Outlet {
        @Override
        protected void putPiece(byte[] bytes, int offset, int length) throws IOException {
            out.put(bytes, offset, length);
            count(length);
        }

        @Override
        protected IOException afterPartialWrite() {
            return new IOException("An earlier write stopped part-way, so this body cannot be completed.");
        }

        @Override
        protected IOException tooLong() {
            return new IOException("The body is longer than the Content-Length that was set. Correct it, or set none.");
        }

        @Override
        public ByteBufAllocator allocator() {
            return transfer.channel.alloc();
        }

        @Override
        public ChannelFuture write(ReferenceCounted segment) {
            return transfer.send((ByteBuf) segment, false);
        }

        @Override
        public void flush() {}
    }

    @Override
    public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        checkFits(length);
        sending(() -> body.writeInPieces(out, bytes, offset, length));
    }

    @Override
    public void write(ByteBuf segment) throws IOException {
        try {
            int length = segment.readableBytes();
            checkFits(length);
            sending(() -> {
                out.awaitRoom();
                out.put(segment.retain());
            });
            body.count(length);
        } finally {
            segment.release();
        }
    }

    /** Runs {@code step}, and tells its failure as one of this request. */
    private void sending(Action<IOException> step) throws IOException {
        transfer.checkSending();
        try {
            step.run();
        } catch (IOException e) {
            if (e.getCause() instanceof SocketTimeoutException) {
                throw new SocketTimeoutException(transfer.request.origin() + " took none of the body for "
                        + transfer.route.settings.idleTimeout());
            }
            transfer.checkSending();
            throw e;
        }
    }

    private void checkFits(int length) throws IOException {
        if (closed) {
            throw new IOException("The request's body has been closed.");
        }
        body.checkFits(length);
    }

    @Override
    public void flush() throws IOException {
        if (!closed) {
            sending(out::flush);
        }
    }

    @Override
    public void close() throws IOException {
        if (closed) {
            return;
        }
        closed = true;
        if (Strand.current().isCancelled()) {
            transfer.close(); // as from a try-with-resources that is being unwound
            Fibers.checkpoint();
        }
        if (body.isPartlyWritten() || body.missingBytes() > 0 || (out.hasFailed() && !transfer.hasSendingFailed())) {
            transfer.close();
            throw new IOException(
                    body.missingBytes() > 0 && !body.isPartlyWritten()
                            ? "The body is " + body.missingBytes() + " bytes short of its Content-Length."
                            : "An earlier write stopped part-way, so the request was broken off.");
        }
        transfer.route.reactor.submit(() -> transfer.end(trailers));
    }

    /** Adds a field that follows the body. */
    public void trailer(String name, String value) {
        if (closed) {
            throw new IllegalStateException("The request's body has been closed. Add trailers before that.");
        }
        ResponseFields.checkTrailer(name, value);
        trailers.add(name, value.strip());
    }

    /** Whether the server takes no more of the body. */
    public boolean hasFailed() {
        return out.hasFailed() || transfer.hasSendingFailed();
    }
}
