package dev.motet.servlet.container;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.fiber.Action;
import dev.motet.http.bridge.Requests;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.util.Arrays;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * A response's body. One that fits the buffer goes in one piece, with its length. The lock keeps an app's thread that is
 * still writing apart from the fiber that ends the request.
 */
final class Output extends ServletOutputStream {
    /** OPEN and HELD -> each other or CLOSED; any but CLOSED -> LOST. Only OPEN takes bytes; only LOST refuses them. */
    private enum State {
        OPEN,
        /** An error has been sent, and its page is yet to be drawn. */
        HELD,
        CLOSED,
        LOST
    }

    private final Call call;
    private final HttpResponse response;
    private final ReentrantLock lock = new ReentrantLock();
    private volatile State state = State.OPEN;
    private volatile boolean sent;
    private volatile boolean abandoned;
    private @Nullable OutputStream stream;
    private byte[] buffer = {};
    private int buffered;
    private long written;
    private int capacity = 32 * 1024;
    private boolean listened;

    Output(Call call, HttpResponse response) {
        this.call = call;
        this.response = response;
    }

    /** Whether the head has gone. */
    boolean isSent() {
        return sent;
    }

    boolean isHeld() {
        return state == State.HELD;
    }

    boolean isWhole() {
        return state == State.CLOSED;
    }

    int capacity() {
        return capacity;
    }

    void setCapacity(int bytes) {
        if (written > 0 || sent) {
            throw new IllegalStateException("Some of the body has been written. Set the buffer's size first.");
        }
        capacity = Math.max(0, bytes);
    }

    /** Drops what is buffered, and then drops or takes further bytes. False if it is too late. */
    boolean restart(boolean hold) {
        if (sent) {
            return false;
        }
        lock.lock();
        try {
            if (sent || state == State.LOST) {
                return !sent;
            }
            buffered = 0;
            written = 0;
            state = hold ? State.HELD : State.OPEN;
            return true;
        } finally {
            lock.unlock();
        }
    }

    private void whileOpen(Action<IOException> step) throws IOException {
        lock.lock();
        try {
            if (state == State.LOST) {
                throw DeferredInterrupt.lost();
            }
            if (state == State.OPEN) {
                DeferredInterrupt.io(step);
            }
        } catch (IOException e) {
            state = State.LOST;
            throw e;
        } finally {
            lock.unlock();
        }
    }

    @Override
    public void write(int value) throws IOException {
        write(new byte[] {(byte) value}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        if (state == State.CLOSED && abandoned) {
            throw new IOException("The request has ended. Write before it completes or times out.");
        }
        whileOpen(() -> {
            long declared = response.contentLength();
            int count = declared < 0 ? length : Math.clamp(declared - written, 0, length);
            written += count;
            if (count > capacity - buffered) {
                drain().write(bytes, offset, count);
            } else {
                if (buffered + count > buffer.length) {
                    buffer = Arrays.copyOf(buffer, Math.clamp(2L * buffer.length, buffered + count, capacity));
                }
                System.arraycopy(bytes, offset, buffer, buffered, count);
                buffered += count;
            }
            if (declared > 0 && written >= declared) {
                end();
            }
        });
    }

    /** The inherited method refuses what is beyond ISO 8859-1. */
    @Override
    public void print(@Nullable String text) throws IOException {
        write(String.valueOf(text).getBytes(Charset.forName(response.getCharacterEncoding(), UTF_8)));
    }

    private OutputStream drain() throws IOException {
        if (stream == null) {
            sent = true;
            stream = call.http.respondStreaming(response.sendHead());
        }
        stream.write(buffer, 0, buffered);
        buffered = 0;
        return stream;
    }

    private void end() throws IOException {
        Supplier<Map<String, String>> trailers = response.getTrailerFields();
        if (stream == null && trailers == null) {
            sent = true;
            long declared = response.contentLength();
            byte[] body = Arrays.copyOf(buffer, declared < 0 ? buffered : (int) Math.min(declared, buffered));
            Requests.response(call.http).send(response.sendHead(), null, body);
        } else {
            OutputStream rest = drain();
            if (trailers != null) {
                Objects.requireNonNullElse(trailers.get(), Map.<String, String>of())
                        .forEach(call.http::setResponseTrailer);
            }
            rest.close();
        }
        state = State.CLOSED;
    }

    @Override
    public void flush() throws IOException {
        whileOpen(() -> drain().flush());
    }

    /** An included servlet's close must leave room for the rest of the page. */
    @Override
    public void close() throws IOException {
        if (!call.isIncluding()) {
            finish();
        }
    }

    void finish() throws IOException {
        whileOpen(this::end);
    }

    /** Keeps the app's threads off the exchange from now on. */
    void abandon() {
        abandoned = true;
        lock.lock();
        try {
            state = state == State.CLOSED ? state : State.LOST;
        } finally {
            lock.unlock();
        }
    }

    /** A write may wait, which costs a fiber little. */
    @Override
    public boolean isReady() {
        return true;
    }

    @Override
    public void setWriteListener(WriteListener listener) {
        Objects.requireNonNull(listener, "listener");
        if (listened) {
            throw new IllegalStateException("This stream has a listener already.");
        }
        listened = true;
        call.async.schedule(() -> {
            try {
                listener.onWritePossible();
            } catch (IOException | RuntimeException e) {
                listener.onError(e);
                throw e;
            }
        });
    }
}
