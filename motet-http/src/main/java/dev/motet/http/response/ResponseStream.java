package dev.motet.http.response;

import dev.motet.http.exchange.Exchange;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Arrays;
import java.util.Objects;

/** The body of a streamed response. Gathers small writes, so that each does not become a chunk. */
final class ResponseStream extends OutputStream {
    private static final int GATHERED = 8 * 1024;

    private final Exchange exchange;
    private byte[] buffer = {};
    private int length;
    private volatile boolean closed;

    ResponseStream(Exchange exchange) {
        this.exchange = exchange;
    }

    @Override
    public void write(int value) throws IOException {
        makeRoom(1);
        buffer[length++] = (byte) value;
    }

    @Override
    public void write(byte[] bytes, int offset, int count) throws IOException {
        Objects.checkFromIndexSize(offset, count, bytes.length);
        if (count >= GATHERED) {
            sendGathered();
            exchange.write(bytes, offset, count);
        } else {
            makeRoom(count);
            System.arraycopy(bytes, offset, buffer, length, count);
            length += count;
        }
    }

    private void makeRoom(int count) throws IOException {
        if (closed || length + count > GATHERED) {
            sendGathered();
        }
        if (length + count > buffer.length) {
            buffer = Arrays.copyOf(buffer, Math.clamp(2L * buffer.length, length + count, GATHERED));
        }
    }

    private void sendGathered() throws IOException {
        if (closed) {
            throw new IOException("The response has ended. Write before close(), and before the handler returns.");
        }
        if (length > 0) {
            exchange.write(buffer, 0, length);
            length = 0;
        }
    }

    @Override
    public void flush() throws IOException {
        if (!closed) {
            sendGathered();
            exchange.flush();
        }
    }

    @Override
    public void close() throws IOException {
        if (!closed) {
            closed = true;
            exchange.end(buffer, length);
        }
    }

    void abandon() {
        closed = true;
    }
}
