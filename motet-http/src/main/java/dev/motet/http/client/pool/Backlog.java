package dev.motet.http.client.pool;

import dev.motet.fiber.Fibers;
import dev.motet.internal.PrintableLog;
import dev.motet.sync.Semaphore;
import java.lang.System.Logger.Level;
import java.net.SocketTimeoutException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/**
 * The count of one client's requests that wait for a slot at their origin. It bounds how many wait and for how long,
 * and logs a warning about them.
 */
public final class Backlog {
    private static final System.Logger LOG = PrintableLog.named("dev.motet.http.client");
    private static final long NANOS_BETWEEN_WARNINGS = TimeUnit.MINUTES.toNanos(1);
    private static final long NEVER = Long.MIN_VALUE;
    private static final String REMEDY = " Close every response, or raise maxRequestsPerOrigin.";

    /** An exception that says that a request got no slot, and so was never sent. */
    public static final class NoSlot extends SocketTimeoutException {
        private static final long serialVersionUID = 1;

        NoSlot(String message) {
            super(message);
        }
    }

    private final Settings settings;
    private final AtomicInteger waiting = new AtomicInteger();
    private final AtomicLong lastWarning = new AtomicLong(NEVER);

    Backlog(Settings settings) {
        this.settings = settings;
    }

    int size() {
        return waiting.get();
    }

    /** Takes one of the {@code slots} of {@code origin}. */
    void take(Semaphore slots, Origin origin) throws NoSlot {
        if (slots.tryAcquire()) {
            return;
        }
        String full = settings.maxRequests() + " requests to " + origin + " are still open";
        if (slots.waiting() >= settings.maxQueued()) {
            throw new NoSlot(
                    full + ", and " + settings.maxQueued() + " more are waiting (maxQueuedPerOrigin)." + REMEDY);
        }
        warn(full);
        waiting.incrementAndGet();
        try {
            if (!Fibers.moveOnAfter(settings.queueTimeout(), () -> slots.acquire())) {
                throw new NoSlot(full + " after " + settings.queueTimeout() + " (queueTimeout)." + REMEDY);
            }
        } finally {
            waiting.decrementAndGet();
        }
    }

    private void warn(String full) {
        long now = Fibers.nanoTime();
        long last = lastWarning.get();
        if ((last == NEVER || now - last >= NANOS_BETWEEN_WARNINGS) && lastWarning.compareAndSet(last, now)) {
            LOG.log(Level.WARNING, full + ", so further ones wait for a slot." + REMEDY);
        }
    }
}
