package dev.motet.acme;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;

/** At most so many of something in any stretch of a given length. Safe from any thread. */
final class RateLimiter {
    private final int count;
    private final Duration period;
    private final ArrayDeque<Instant> taken = new ArrayDeque<>();

    RateLimiter(int count, Duration period) {
        this.count = count;
        this.period = period;
    }

    synchronized boolean take(Instant now) {
        // By distance, so that setting the clock back does not hold everything up.
        while (!taken.isEmpty() && Duration.between(taken.getFirst(), now).abs().compareTo(period) >= 0) {
            taken.removeFirst();
        }
        return taken.size() < count && taken.add(now);
    }
}
