package dev.motet.io.process;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.sync.Channel;
import dev.motet.sync.ChannelClosedException;
import dev.motet.sync.Mutex;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * The standard output or standard error of a {@link Subprocess}, as a stream. Safe from any fiber or thread. A read
 * either returns bytes or takes none, so one that is cancelled loses nothing; that holds for {@link #readNBytes},
 * {@link #readAllBytes} and {@link #readLine} too. The process is held back once about 64 KiB wait here, besides those
 * in the pipe.
 */
public final class ProcessOutput extends InputStream {
    private static final int LINE_LIMIT = 64 * 1024;
    private static final int LARGEST_ARRAY = Integer.MAX_VALUE - 8;

    private final Execution execution;
    private final Channel<byte[]> chunks = Channel.buffered(4);
    private final AtomicInteger openPipes;
    private volatile boolean closed;
    private volatile boolean discarding;

    /** Held for the whole of a read, and covers the fields below. The unread bytes are {@code data[start, end)}. */
    private final Mutex reading = Mutex.create();

    private byte[] data = {};
    private int start;
    private int end;

    ProcessOutput(Execution execution, List<InputStream> pipes) {
        this.execution = execution;
        openPipes = new AtomicInteger(pipes.size());
        if (pipes.isEmpty()) {
            chunks.close();
        }
        pipes.forEach(pipe -> Pumps.start("output", () -> pump(pipe)));
    }

    private void pump(InputStream pipe) {
        try (pipe) {
            byte[] buffer = new byte[Pumps.CHUNK_BYTES];
            for (int count; (count = pipe.read(buffer)) >= 0; ) {
                if (!offer(Arrays.copyOf(buffer, count)) && !discarding) {
                    return;
                }
            }
        } catch (Throwable e) {
            chunks.close(e);
        } finally {
            if (openPipes.decrementAndGet() == 0) {
                chunks.close();
            }
        }
    }

    private boolean offer(byte[] chunk) {
        try {
            chunks.send(chunk);
            return true;
        } catch (ChannelClosedException e) {
            return false;
        }
    }

    @Override
    public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, target.length);
        return reading.withLock(() -> {
            int count = Math.min(length, gather(Math.min(length, 1)));
            take(target, offset, count);
            return count == 0 && length > 0 ? -1 : count;
        });
    }

    @Override
    public int readNBytes(byte[] target, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, target.length);
        return reading.withLock(() -> take(target, offset, Math.min(length, gather(length))));
    }

    @Override
    public byte[] readNBytes(int length) throws IOException {
        if (length < 0) {
            throw new IllegalArgumentException("Cannot read " + length + " bytes. Ask for zero or more.");
        }
        return reading.withLock(() -> {
            byte[] bytes = new byte[Math.min(length, gather(length))];
            take(bytes, 0, bytes.length);
            return bytes;
        });
    }

    /** Like {@link #readLine(int)}, with a limit of 64 KiB. */
    public @Nullable String readLine() throws IOException {
        return readLine(LINE_LIMIT);
    }

    /**
     * Waits for a whole line and returns it, decoded as UTF-8 and without its LF or CRLF; null at the end. A last line
     * needs no terminator.
     *
     * @throws IOException if the line is longer than {@code limit} bytes; it is left unread
     */
    public @Nullable String readLine(int limit) throws IOException {
        if (limit < 0) {
            throw new IllegalArgumentException("A line cannot be limited to " + limit + " bytes. Pass zero or more.");
        }
        return reading.<@Nullable String, IOException>withLock(() -> takeLine(limit));
    }

    private @Nullable String takeLine(int limit) throws IOException {
        int scanned = 0;
        while (scanned - 1 <= limit && gather(scanned + 1) > scanned && data[start + scanned] != '\n') {
            scanned++;
        }
        if (start == end) {
            return null;
        }
        boolean terminated = start + scanned < end && data[start + scanned] == '\n';
        int length = terminated && scanned > 0 && data[start + scanned - 1] == '\r' ? scanned - 1 : scanned;
        if (length > limit) {
            throw new IOException("The process wrote a line of more than " + limit
                    + " bytes. Pass readLine a higher limit, or read it as bytes.");
        }
        String line = new String(data, start, length, UTF_8);
        start += terminated ? scanned + 1 : scanned;
        return line;
    }

    /** Waits until {@code wanted} bytes are unread or no more will come, and returns how many are. */
    private int gather(int wanted) throws IOException {
        try {
            while (!closed && end - start < wanted) {
                append(chunks.receive());
            }
        } catch (ChannelClosedException ended) {
            if (ended.getCause() != null) {
                throw new IOException("Cannot read the process's output", ended.getCause());
            }
            if (!closed) {
                execution.throwFailure(); // output that a failure cut short must not pass for complete
            }
        }
        if (closed) {
            throw new IOException("The process's output is closed. Read it before closing it or the Subprocess.");
        }
        return end - start;
    }

    private void append(byte[] chunk) {
        int unread = end - start;
        if (unread == 0) {
            data = chunk;
            start = 0;
            end = chunk.length;
            return;
        }
        if (chunk.length > data.length - end) {
            byte[] larger = new byte[(int) Math.min(LARGEST_ARRAY, 2L * unread + chunk.length)];
            System.arraycopy(data, start, larger, 0, unread);
            data = larger;
            start = 0;
            end = unread;
        }
        System.arraycopy(chunk, 0, data, end, chunk.length);
        end += chunk.length;
    }

    private int take(byte[] target, int offset, int count) {
        System.arraycopy(data, start, target, offset, count);
        start += count;
        return count;
    }

    /** How many bytes a read can have at once; 0 while another read is under way. Never waits. */
    @Override
    public int available() {
        if (closed || !reading.tryLock()) {
            return 0;
        }
        try {
            if (start == end && chunks.size() > 0) {
                chunks.tryReceive().ifPresent(this::append);
            }
            return end - start;
        } finally {
            reading.unlock();
        }
    }

    /** Fails the reads that wait. A process that goes on writing finds its pipe broken. Never waits. */
    @Override
    public void close() {
        closed = true;
        chunks.close();
    }

    /** Like {@link #close}, but lets the process write: a broken pipe would cut its clean-up short. */
    void discard() {
        if (!closed) {
            discarding = true;
            close();
        }
    }
}
