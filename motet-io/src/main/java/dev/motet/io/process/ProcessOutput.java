package dev.motet.io.process;

import dev.motet.fiber.Block;
import dev.motet.io.internal.flow.Inflow;
import dev.motet.io.internal.flow.WriteBackpressure;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;

/**
 * The standard output or standard error of a {@link Subprocess}, as a stream. Safe from any fiber or thread. A read
 * either returns bytes or takes none, so one that is cancelled loses nothing; that holds for {@link #readNBytes},
 * {@link #readAllBytes} and {@link #readLine} too. The process is held back once about 64 KiB wait here, besides those
 * in the pipe.
 */
public final class ProcessOutput extends InputStream {
    private static final int MAX_LINE_BYTES = 64 * 1024;

    /** OPEN leads to one of the other two, which are final. They differ in what becomes of further output. */
    private enum State {
        OPEN,
        /** The pipes are closed, so a process that goes on writing finds them broken. */
        CLOSED,
        /** The pipes are read to their ends, and the bytes are dropped. */
        DISCARDING
    }

    private final Execution execution;
    private final WriteBackpressure room = new WriteBackpressure();
    private final Inflow unread = new Inflow(room, null);
    private final AtomicInteger openPipes;
    private final AtomicReference<State> state = new AtomicReference<>(State.OPEN);

    ProcessOutput(Execution execution, List<InputStream> pipes) {
        this.execution = execution;
        openPipes = new AtomicInteger(pipes.size());
        if (pipes.isEmpty()) {
            unread.end(null);
        }
        pipes.forEach(pipe -> Pumps.start("output", () -> pump(pipe)));
    }

    private void pump(InputStream pipe) {
        try (pipe) {
            byte[] buffer = new byte[Pumps.CHUNK_BYTES];
            for (int count; (count = pipe.read(buffer)) >= 0; ) {
                room.await();
                if (!unread.offer(buffer, 0, count) && state.get() != State.DISCARDING) {
                    return;
                }
            }
        } catch (Throwable e) {
            unread.end(new IOException("Cannot read the process's output", e));
            room.open();
        } finally {
            if (openPipes.decrementAndGet() == 0) {
                unread.end(execution.failure()); // output that a failure cut short must not pass for complete
            }
        }
    }

    @Override
    public int read() throws IOException {
        byte[] one = new byte[1];
        return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] target, int offset, int length) throws IOException {
        int count = reading(() -> unread.read(target, offset, length));
        if (count < 0) {
            execution.throwFailure();
        }
        return count;
    }

    @Override
    public int readNBytes(byte[] target, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, target.length);
        byte[] bytes = readNBytes(length);
        System.arraycopy(bytes, 0, target, offset, bytes.length);
        return bytes.length;
    }

    @Override
    public byte[] readNBytes(int length) throws IOException {
        if (length < 0) {
            throw new IllegalArgumentException("Cannot read " + length + " bytes. Ask for zero or more.");
        }
        byte[] bytes = reading(() -> unread.take(length, length));
        if (bytes.length < length) {
            execution.throwFailure();
        }
        return bytes;
    }

    /** Like {@link #readLine(int)}, with a limit of 64 KiB. */
    public @Nullable String readLine() throws IOException {
        return readLine(MAX_LINE_BYTES);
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
        String line;
        try {
            line = this.<@Nullable String>reading(() -> unread.readLine(limit));
        } catch (Inflow.LineTooLong e) {
            throw new IOException(
                    "The process wrote a line of more than " + limit
                            + " bytes. Pass readLine a higher limit, or read it as bytes.",
                    e);
        }
        if (line == null) {
            execution.throwFailure();
        }
        return line;
    }

    /** Runs {@code read}, and fails it if this stream is closed before or while it waits. */
    private <T extends @Nullable Object> T reading(Block<T, IOException> read) throws IOException {
        requireOpen();
        try {
            return read.run();
        } catch (IOException e) {
            requireOpen();
            throw e;
        }
    }

    private void requireOpen() throws IOException {
        if (state.get() != State.OPEN) {
            throw new IOException("The process's output is closed. Read it before closing it or the Subprocess.");
        }
    }

    /** How many bytes a read can have at once. Never waits. */
    @Override
    public int available() {
        return unread.available();
    }

    /** Fails the reads that wait. A process that goes on writing finds its pipe broken. Never waits. */
    @Override
    public void close() {
        end(State.CLOSED);
    }

    /** Like {@link #close}, but lets the process write: a broken pipe would cut its clean-up short. */
    void discard() {
        end(State.DISCARDING);
    }

    private void end(State how) {
        state.compareAndSet(State.OPEN, how);
        unread.close();
        room.open();
    }
}
