package dev.motet.io;

import dev.motet.fiber.Action;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.io.internal.Failures;
import dev.motet.io.internal.flow.Blocking;
import dev.motet.io.internal.flow.OffLoop;
import dev.motet.sync.Mutex;
import java.io.IOException;
import java.io.OutputStream;
import java.time.Duration;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/** An {@code OutputStream} whose calls run on another thread, one at a time and in order. */
final class StreamSink implements Sink {
    private static final Duration GRACE = Duration.ofMillis(250);

    private final OutputStream stream;

    /** Held while waiting for the last call, so that only one is ever queued. */
    private final Mutex turn = Mutex.create();

    private final Blocking.Sequence calls = new Blocking.Sequence(OffLoop.STREAMS);
    private volatile @Nullable Throwable failure;
    private volatile boolean reported;

    StreamSink(OutputStream stream) {
        this.stream = Objects.requireNonNull(stream, "stream");
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        Objects.checkFromIndexSize(offset, length, bytes.length);
        byte[] copy = Arrays.copyOfRange(bytes, offset, offset + length);
        start(() -> stream.write(copy));
    }

    @Override
    public void flush() throws IOException {
        start(stream::flush);
        calls.await();
        check();
    }

    private void start(Action<IOException> call) throws IOException {
        turn.withLock(() -> {
            calls.await();
            check();
            if (!calls.add(recording(call), false)) {
                throw new IOException("The sink is closed");
            }
        });
    }

    private Runnable recording(Action<IOException> call) {
        return () -> {
            try {
                call.run();
            } catch (Throwable e) {
                failure = Objects.requireNonNullElse(failure, e);
            }
        };
    }

    private void check() throws IOException {
        Throwable cause = failure;
        if (cause != null) {
            reported = true;
            throw Failures.again(cause);
        }
    }

    @Override
    public void close() throws IOException {
        calls.add(recording(stream::close), true);
        try {
            calls.await();
        } catch (Cancelled | CancellationException cancelled) {
            if (!Fibers.shield(() -> Fibers.moveOnAfter(GRACE, calls::await))) {
                throw cancelled;
            }
        }
        if (!reported) {
            check();
        }
    }
}
