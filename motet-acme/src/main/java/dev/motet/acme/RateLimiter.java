package dev.motet.acme;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;

/** A sliding-window limit: at most {@code count} events in any {@code period}. Safe from any thread. */
final class RateLimiter {
    private final int count;
    private final Duration period;
    private final ArrayDeque<Instant> taken = new ArrayDeque<>();

    RateLimiter(int count, Duration period) {
        this.count = count;
        this.period = period;
    }

    synchronized boolean take(Instant now) {
        // The absolute difference is used, so that setting the clock back does not block all events.
        while (!taken.isEmpty() && Duration.between(taken.getFirst(), now).abs().compareTo(period) >= 0) {
            taken.removeFirst();
        }
        return taken.size() < count && taken.add(now);
    }
}
