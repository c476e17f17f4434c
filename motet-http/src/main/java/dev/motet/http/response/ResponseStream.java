package dev.motet.http.response;

import dev.motet.fiber.Fibers;
import dev.motet.http.disk.Disk;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.FramingErrors;
import dev.motet.http.exchange.Refusal;
import dev.motet.io.internal.flow.SegmentSink;
import dev.motet.kernel.Strand;
import io.netty.buffer.ByteBuf;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** The body of a streamed response. It gathers small writes, up to 8 KiB, so that each does not become a chunk. */
public final class ResponseStream extends OutputStream implements SegmentSink {
    private static final int MAX_GATHERED_BYTES = 8 * 1024;

    /** Nothing is sent for a HEAD request, so no write would ever fail and stop a stream that has no end. */
    private static final long HEAD_NANOS = TimeUnit.SECONDS.toNanos(1);

    private final Exchange exchange;
    private final long began = Fibers.nanoTime();
    private final Response response;
    private final @Nullable WrappedBody wrapped;
    private final ResponseCharge charge;
    private byte[] buffer = {};
    private int length;
    private volatile boolean closed;

    /** A write was cancelled after the wrappers had taken some of it. */
    private boolean partlyWritten;

    ResponseStream(Exchange exchange, Response response, @Nullable WrappedBody wrapped, ResponseCharge charge) {
        this.charge = charge;
        this.exchange = exchange;
        this.response = response;
        this.wrapped = wrapped;
    }

    @Override
    public void write(int value) throws IOException {
        makeRoom(1);
        buffer[length++] = (byte) value;
        response.bytesWritten++;
    }

    @Override
    public void write(byte[] bytes, int offset, int count) throws IOException {
        Objects.checkFromIndexSize(offset, count, bytes.length);
        if (count >= MAX_GATHERED_BYTES) {
            sendGathered();
            send(bytes, offset, count);
        } else {
            makeRoom(count);
            System.arraycopy(bytes, offset, buffer, length, count);
            length += count;
        }
        response.bytesWritten += count;
    }

    @Override
    public void write(ByteBuf segment) throws IOException {
        int count = segment.readableBytes();
        if (wrapped != null || count < MAX_GATHERED_BYTES) {
            SegmentSink.copy(segment, this, new byte[0]);
            return;
        }
        try {
            sendGathered();
        } catch (Throwable e) {
            segment.release();
            throw e;
        }
        exchange.write(segment);
        response.bytesWritten += count;
    }

    /** Writes part of a file: without a copy, unless it is wrapped or encrypted on its way. */
    public void writeFile(FileChannel file, long position, long count) throws IOException {
        sendGathered();
        if (exchange.method().equals("HEAD")) {
            return;
        }
        if (wrapped == null) {
            exchange.sendFile(file, position, count);
        } else {
            Disk.copy(file, position, count, this::send);
        }
        response.bytesWritten += count;
    }

    private void makeRoom(int count) throws IOException {
        if (closed || length + count > MAX_GATHERED_BYTES) {
            sendGathered();
        }
        if (length + count > buffer.length) {
            int size = Math.clamp(2L * buffer.length, length + count, MAX_GATHERED_BYTES);
            charge.add(size - buffer.length);
            buffer = Arrays.copyOf(buffer, size);
        }
    }

    private void sendGathered() throws IOException {
        if (closed) {
            throw new IOException("The response has ended. Write before close(), and before the handler returns.");
        }
        if (exchange.method().equals("HEAD") && Fibers.nanoTime() - began > HEAD_NANOS) {
            close();
            throw new Refusal(405, "A HEAD request gets no body, so its stream has been ended.");
        }
        if (length > 0) {
            send(buffer, 0, length);
            length = 0;
        }
    }

    private void send(byte[] bytes, int offset, int count) throws IOException {
        if (wrapped == null) {
            exchange.write(bytes, offset, count);
            return;
        }
        checkWhole();
        for (int done = 0; done < count; done += WrappedBody.SLICE_BYTES) {
            partlyWritten = done > 0;
            Fibers.snooze();
            wrapped.drainTo(exchange);
            wrapped.write(bytes, offset + done, Math.min(WrappedBody.SLICE_BYTES, count - done));
        }
        partlyWritten = false;
    }

    private void checkWhole() throws IOException {
        if (partlyWritten) {
            throw FramingErrors.afterPartialWrite();
        }
    }

    @Override
    public void flush() throws IOException {
        if (!closed) {
            sendGathered();
            if (wrapped != null) {
                wrapped.flush();
                wrapped.drainTo(exchange);
            }
            exchange.flush();
        }
    }

    @Override
    public void close() throws IOException {
        if (closed) {
            return;
        }
        if (Strand.current().isCancelled()) {
            abandon(); // as from a try-with-resources that is being unwound
            Fibers.checkpoint();
        }
        closed = true;
        charge.close();
        if (wrapped != null) {
            wrapped.write(buffer, 0, length);
            wrapped.finish();
            checkWhole();
            buffer = wrapped.output();
            length = buffer.length;
        }
        exchange.end(buffer, length, response.trailers);
    }

    boolean isClosed() {
        return closed;
    }

    void abandon() throws IOException {
        closed = true;
        charge.close();
        if (wrapped != null) {
            wrapped.finish();
        }
    }
}
