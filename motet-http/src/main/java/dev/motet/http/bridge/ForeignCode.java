package dev.motet.http.bridge;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.loops.SchedulerWatch;
import dev.motet.internal.VirtualThreads;
import dev.motet.io.internal.budget.Resource;
import dev.motet.kernel.Preemption;
import dev.motet.kernel.Strand;
import java.io.IOException;
import java.io.InputStream;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * An adapter that runs, on a request's fiber, code that was written for the threads of another server, such as a
 * servlet.
 *
 * <p>Such code expects to be pre-empted. So if it keeps its thread for some milliseconds, as when it computes or blocks in
 * native code, the other requests go on without that thread.
 *
 * <p>Such code also knows nothing of cancellation, so it is interrupted instead. An interrupt closes sockets and file
 * channels, and other servers send none when a client leaves, so in that case the code first gets time to finish. A
 * cancellation fires only once, so the end of a stopping server's grace period has to be looked for during that time.
 */
public final class ForeignCode {
    private static final long POLL_INTERVAL_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

    private final Request request;
    private final Duration interruptAfter;
    private final Thread thread = Thread.currentThread();
    private final CountDownLatch finished = new CountDownLatch(1);

    private ForeignCode(Request request, Duration interruptAfter) {
        this.request = request;
        this.interruptAfter = interruptAfter;
    }

    /**
     * Runs {@code code}, and throws {@code Cancelled} afterwards if the request has been cancelled.
     *
     * @param notice is run, on another thread, as soon as the request is cancelled
     */
    public static void run(Request request, Duration interruptAfter, Runnable notice, Action<IOException> code)
            throws IOException {
        ForeignCode call = new ForeignCode(request, interruptAfter);
        Fibers.onCancel(
                () -> {
                    notice.run();
                    call.interruptInTime();
                },
                () -> call.runPreemptibly(code));
    }

    private void runPreemptibly(Action<IOException> code) throws IOException {
        try {
            Strand strand = Strand.current();
            if (strand.scheduler != null) {
                Preemption.allowDuring(strand, code);
            } else if (thread.isVirtual()) {
                SchedulerWatch.during(code);
            } else {
                code.run();
            }
        } finally {
            synchronized (this) {
                finished.countDown();
                Thread.interrupted(); // one that came too late for the code must not reach the connection
            }
        }
        Fibers.checkpoint();
    }

    private void interruptInTime() throws InterruptedException {
        long left = Requests.exchange(request).isBroken() ? TimeUnit.NANOSECONDS.convert(interruptAfter) : 0;
        for (; left > 0 && !Requests.isOverdue(request); left -= POLL_INTERVAL_NANOS) {
            if (finished.await(Math.min(left, POLL_INTERVAL_NANOS), TimeUnit.NANOSECONDS)) {
                return;
            }
        }
        synchronized (this) {
            if (finished.getCount() > 0) {
                thread.interrupt();
            }
        }
    }

    /**
     * An executor for the tasks that such code starts, which may outlive its request. Each gets a virtual thread that
     * is not a fiber.
     */
    public static Executor executor(Consumer<Throwable> onFailure) {
        return task -> {
            Thread thread = VirtualThreads.create(task);
            thread.setUncaughtExceptionHandler((_, failure) -> onFailure.accept(failure));
            thread.start();
        };
    }

    /** Runs one of Motet's waits for such code, and turns a cancellation into the failure of a stream. */
    private static <T extends @Nullable Object> T io(Block<T, IOException> wait) throws IOException {
        try {
            return wait.run();
        } catch (Cancelled | CancellationException e) {
            throw lost();
        }
    }

    /** The next bytes of {@code body}, or null at its end. Unless it {@code mayWait}, there may be none. */
    public static @Nullable ByteBuffer read(InputStream body, boolean mayWait) throws IOException {
        int available = body.available();
        if (available == 0 && !mayWait) {
            return ByteBuffer.allocate(0);
        }
        byte[] bytes = new byte[Math.clamp(available, 256, 16 * 1024)];
        int count = io(() -> body.read(bytes));
        return count < 0 ? null : ByteBuffer.wrap(bytes, 0, count);
    }

    /** Runs a write, which an interrupt flag that the code has left set must not cut short, and reports its outcome. */
    public static void write(Action<IOException> write, Runnable succeeded, Consumer<Throwable> failed) {
        boolean interrupted = Thread.interrupted();
        Runnable report = succeeded;
        try {
            io(() -> {
                write.run();
                return true;
            });
        } catch (IOException | RuntimeException e) {
            report = () -> failed.accept(e);
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
        report.run();
    }

    /** Charges {@code bytes} that the code keeps of its request to the server's budget, until the request ends. */
    public static void keep(Request request, int bytes) throws IOException {
        Requests.shared(request).reserve(Resource.MEMORY, bytes);
    }

    /**
     * The exception for a lost request. Frameworks recognise a client's departure, and keep it out of their logs, by
     * the words "connection reset by peer".
     */
    public static SocketException lost() {
        return new SocketException("Connection reset by peer, or the request was cancelled.");
    }
}
