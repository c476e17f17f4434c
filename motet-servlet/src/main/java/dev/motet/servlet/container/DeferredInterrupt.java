package dev.motet.servlet.container;

import dev.motet.fiber.Action;
import dev.motet.fiber.Block;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.bridge.Requests;
import java.io.IOException;
import java.net.SocketException;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Stands between a cancellation and servlet code. An interrupt closes sockets and file channels, and other containers
 * send none when a client leaves, so in that case the code first gets time to finish. A cancellation fires only once, so
 * the end of a stopping server's grace period has to be looked for during that time.
 */
final class DeferredInterrupt {
    private static final long GLANCE_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

    private final Request request;
    private final Duration time;
    private final Thread thread = Thread.currentThread();
    private final CountDownLatch finished = new CountDownLatch(1);

    DeferredInterrupt(Request request, Duration time) {
        this.request = request;
        this.time = time;
    }

    void guard(Action<IOException> code) throws IOException {
        Fibers.onCancel(this::cancelled, () -> {
            try {
                code.run();
            } finally {
                synchronized (this) {
                    finished.countDown();
                    Thread.interrupted(); // one that came too late for the code must not reach the connection
                }
            }
        });
    }

    private void cancelled() throws InterruptedException {
        long left = Requests.exchange(request).isBroken() ? TimeUnit.NANOSECONDS.convert(time) : 0;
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

    /** Runs one of Motet's waits for servlet code, which knows a failed stream but no cancellation. */
    static <T extends @Nullable Object> T io(Block<T, IOException> wait) throws IOException {
        try {
            return wait.run();
        } catch (Cancelled | CancellationException e) {
            throw lost();
        }
    }

    static void io(Action<IOException> wait) throws IOException {
        io(() -> {
            wait.run();
            return true;
        });
    }

    /** Frameworks know a client's departure, and keep it out of their logs, by the words "connection reset by peer". */
    static SocketException lost() {
        return new SocketException("Connection reset by peer, or the request was cancelled.");
    }
}
