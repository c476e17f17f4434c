package dev.motet.http.bridge;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.loops.SchedulerWatch;
import dev.motet.kernel.Preemption;
import dev.motet.kernel.Strand;
import java.io.IOException;
import java.net.SocketException;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Runs, on a request's fiber, code that was written for the threads of another server.
 *
 * <p>Such code expects to be pre-empted. So if it keeps its thread for some milliseconds, as when it computes or blocks in
 * native code, the other requests go on without that thread.
 *
 * <p>It also knows no cancellation. An interrupt closes sockets and file channels, and other servers send none when a
 * client leaves, so in that case the code first gets time to finish. A cancellation fires only once, so the end of a
 * stopping server's grace period has to be looked for during that time.
 */
public final class ForeignCode {
    private static final long GLANCE_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

    private final Request request;
    private final Duration interruptAfter;
    private final Thread thread = Thread.currentThread();
    private final CountDownLatch finished = new CountDownLatch(1);

    private ForeignCode(Request request, Duration interruptAfter) {
        this.request = request;
        this.interruptAfter = interruptAfter;
    }

    /**
     * Runs {@code code}, and throws the signal afterwards if the request has been cancelled.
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
        for (; left > 0 && !Requests.isOverdue(request); left -= GLANCE_NANOS) {
            if (finished.await(Math.min(left, GLANCE_NANOS), TimeUnit.NANOSECONDS)) {
                return;
            }
        }
        synchronized (this) {
            if (finished.getCount() > 0) {
                thread.interrupt();
            }
        }
    }

    /** Runs one of Motet's waits for such code, which knows a failed stream but no cancellation. */
    public static <T extends @Nullable Object> T io(Block<T, IOException> wait) throws IOException {
        try {
            return wait.run();
        } catch (Cancelled | CancellationException e) {
            throw lost();
        }
    }

    /** Like {@link #io}, for a write, which an interrupt flag that the code has left set must not cut short. */
    public static void write(Action<IOException> wait) throws IOException {
        boolean interrupted = Thread.interrupted();
        try {
            io(() -> {
                wait.run();
                return true;
            });
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    /** Frameworks know a client's departure, and keep it out of their logs, by the words "connection reset by peer". */
    public static SocketException lost() {
        return new SocketException("Connection reset by peer, or the request was cancelled.");
    }

    /** Other servers do not refuse a control character in a header, so such code passes it. It must not end the line. */
    public static String headerValue(@Nullable String value) {
        String text = value == null ? "" : value;
        for (int i = 0; i < text.length(); i++) {
            char c = text.charAt(i);
            if (c > 0xff || c == 0x7f || (c < ' ' && c != '\t')) {
                text = text.replace(c, c > 0xff ? '?' : ' ');
            }
        }
        return text;
    }
}
