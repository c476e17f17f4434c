package dev.motet.io;

import dev.motet.fiber.Action;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.internal.Classes;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.flow.Gate;
import dev.motet.io.internal.flow.OffLoop;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/**
 * A sink over an {@code OutputStream}. It has two buffers: writes gather in one, while a thread off the loop writes the
 * other to the stream. That thread runs for as long as there is anything to do, so bytes reach the stream without a
 * flush. The lock of {@code gate} guards the fields.
 */
final class StreamSink implements Sink {
    /** Writers wait while this much has gathered. */
    private static final int MAX_GATHERED_BYTES = 64 * 1024;

    /** How long the thread lets more gather after a write. Waking it for each short line would cost far more than the line. */
    private static final Duration GATHERING_TIME = Duration.ofMillis(1);

    /** How long a close waits in a cancelled scope. */
    private static final Duration CANCELLED_CLOSE_TIMEOUT = Duration.ofMillis(250);

    private static final String WAIT_REASON = "a file or stream";
    private static final byte[] NO_BYTES = {};

    static {
        Classes.initialise(Phase.class, BitSet.class);
    }

    /** The life cycle of the sink. It only moves forward. */
    private enum Phase {
        OPEN,
        CLOSING,
        CLOSED
    }

    private final OutputStream stream;
    private final boolean keepsWritesApart;
    private final Gate gate = new Gate();
    private Phase phase = Phase.OPEN;
    private byte[] gathered = NO_BYTES;
    private int size;

    /** Where each gathered write ends, if they are kept apart. */
    private final BitSet ends = new BitSet();

    /** The thread has been started, and will look at the fields again before it ends. */
    private boolean working;

    private long flushesAsked;
    private long flushesDone;

    /** The first failure. Nothing is written after it, so the stream has no gap. */
    private @Nullable Throwable failure;

    private boolean reported;

    /** @param keepsWritesApart whether the stream gets each write by itself, as one that makes a message of each must */
    StreamSink(OutputStream stream, boolean keepsWritesApart) {
        this.keepsWritesApart = keepsWritesApart;
        this.stream = Objects.requireNonNull(stream, "stream");
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        append(bytes, offset, length, false);
    }

    /** Overridden to save the copy that joining the line and its LF would take. */
    @Override
    public void writeLine(String line) throws IOException {
        byte[] bytes = line.getBytes(StandardCharsets.UTF_8);
        append(bytes, 0, bytes.length, true);
    }

    private void append(byte[] bytes, int offset, int length, boolean endsLine) throws IOException {
        Fibers.checkpoint();
        gate.lock();
        try {
            for (requireOpen(); size >= MAX_GATHERED_BYTES; requireOpen()) {
                gate.awaitChange(WAIT_REASON, null);
            }
            int needed = Math.addExact(size, endsLine ? length + 1 : length);
            if (needed > gathered.length) {
                gathered = Arrays.copyOf(gathered, Math.max(needed, 2 * Math.min(needed, MAX_GATHERED_BYTES)));
            }
            System.arraycopy(bytes, offset, gathered, size, length);
            if (endsLine) {
                gathered[needed - 1] = '\n';
            }
            size = needed;
            if (keepsWritesApart && needed > 0) {
                ends.set(needed - 1);
            }
        } catch (Throwable e) {
            gate.unlock();
            throw e;
        }
        if (working && size < MAX_GATHERED_BYTES) {
            gate.unlock();
        } else {
            unlockAndWakeWriter();
        }
    }

    @Override
    public void flush() throws IOException {
        Fibers.checkpoint();
        gate.lock();
        try {
            requireOpen();
        } catch (Throwable e) {
            gate.unlock();
            throw e;
        }
        long ticket = ++flushesAsked;
        unlockAndWakeWriter();
        gate.lock();
        try {
            while (flushesDone < ticket) {
                gate.awaitChange(WAIT_REASON, null);
            }
            throwFailure();
        } finally {
            gate.unlock();
        }
    }

    @Override
    public void close() throws IOException {
        gate.lock();
        if (phase == Phase.OPEN) {
            phase = Phase.CLOSING;
            unlockAndWakeWriter();
        } else {
            gate.unlock();
        }
        try {
            awaitClosed();
        } catch (Cancelled | CancellationException cancelled) {
            if (!Fibers.shield(() -> Fibers.moveOnAfter(CANCELLED_CLOSE_TIMEOUT, this::awaitClosed))) {
                throw cancelled;
            }
        }
    }

    private void awaitClosed() throws IOException {
        gate.lock();
        try {
            while (phase != Phase.CLOSED) {
                gate.awaitChange(WAIT_REASON, null);
            }
            if (!reported) {
                throwFailure();
            }
        } finally {
            gate.unlock();
        }
    }

    private void requireOpen() throws IOException {
        throwFailure();
        if (phase != Phase.OPEN) {
            throw new IOException("The sink is closed");
        }
    }

    /** The message is made outside the gate, since a failure's text can be the stream's own code. */
    private void throwFailure() throws IOException {
        Throwable cause = failure;
        if (cause != null) {
            reported = true;
            gate.unlock();
            try {
                throw Failures.again(cause);
            } finally {
                gate.lock();
            }
        }
    }

    /** Starts the thread, or ends its pause. */
    private void unlockAndWakeWriter() {
        boolean start = !working;
        working = true;
        gate.unlockAndWake();
        if (start) {
            try {
                OffLoop.STREAMS.execute(this::work);
            } catch (RuntimeException | Error noThread) {
                gate.lock();
                working = false;
                gate.unlock();
                throw noThread;
            }
        }
    }

    private void work() {
        byte[] spare = NO_BYTES;
        gate.lock();
        while (size > 0 || isAwaited()) {
            byte[] bytes = gathered;
            int count = size;
            BitSet writes = ends.get(0, count);
            ends.clear();
            long flushes = flushesAsked;
            boolean flush = flushes > flushesDone;
            boolean close = phase == Phase.CLOSING;
            boolean healthy = failure == null;
            gathered = spare;
            size = 0;
            gate.unlockAndWake();

            Throwable ofWrite = healthy ? attempt(() -> pass(bytes, count, writes, flush)) : null;
            Throwable ofClose = close ? attempt(stream::close) : null;
            spare = bytes.length <= 2 * MAX_GATHERED_BYTES ? bytes : NO_BYTES;

            gate.lock();
            failure = !healthy ? failure : ofWrite != null ? ofWrite : ofClose;
            flushesDone = flushes;
            phase = close ? Phase.CLOSED : phase;
            if (flush || close || ofWrite != null) {
                gate.unlockAndWake();
                gate.lock();
            } else if (size < MAX_GATHERED_BYTES && !isAwaited()) {
                letMoreGather();
            }
        }
        working = false;
        gate.unlock();
    }

    private boolean isAwaited() {
        return flushesAsked > flushesDone || phase == Phase.CLOSING;
    }

    private void letMoreGather() {
        try {
            gate.awaitChange("more to write", GATHERING_TIME);
        } catch (CancellationException interruptedByTheStream) {
            Thread.interrupted();
        }
    }

    private void pass(byte[] bytes, int count, BitSet writes, boolean flush) throws IOException {
        int start = 0;
        for (int last = writes.nextSetBit(0); last >= 0; last = writes.nextSetBit(start)) {
            stream.write(Arrays.copyOfRange(bytes, start, last + 1));
            start = last + 1;
        }
        if (start < count) {
            stream.write(bytes, start, count - start);
        }
        if (flush) {
            stream.flush();
        }
    }

    private static @Nullable Throwable attempt(Action<IOException> call) {
        try {
            call.run();
            return null;
        } catch (Throwable e) {
            return e;
        }
    }
}
