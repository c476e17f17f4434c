package dev.motet.http.middleware;

import static dev.motet.internal.Positive.positive;

import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * A middleware that answers 429, with {@code Retry-After}, to a client that sends requests faster than a limit. A
 * client is its address, or for IPv6 its /64, unless {@link #by} says otherwise. The counts belong to this object, in
 * this process: apps that it is put around share them. Safe from any thread.
 *
 * {@snippet :
 * App login = RateLimit.of(5, ofMinutes(1)).around(this::logIn);
 * }
 */
public final class RateLimit implements Middleware {
    private final int requests;
    private final Duration period;
    private final Function<Request, String> key;
    private final int maxKeys;
    private final RateTable table;

    private RateLimit(int requests, Duration period, Function<Request, String> key, int maxKeys) {
        this.requests = requests;
        this.period = period;
        this.key = key;
        this.maxKeys = maxKeys;
        this.table = new RateTable(requests, period.toNanos(), maxKeys);
    }

    /** Each client may send {@code requests} at once, and earns them back evenly over {@code period}. */
    public static RateLimit of(int requests, Duration period) {
        return new RateLimit(positive(requests, "requests"), positive(period, "period"), ClientKeys::address, 100_000);
    }

    /** A limit like this, with counts of its own, for each value of {@code newKey}, such as a user's name. */
    public RateLimit by(Function<Request, String> newKey) {
        return new RateLimit(requests, period, Objects.requireNonNull(newKey, "key"), maxKeys);
    }

    /**
     * A limit like this, with counts of its own, that tracks up to {@code count} keys separately, at about 100 bytes
     * each. The default is 100,000. Beyond that the least recent share counts, which can make the limit stricter and
     * never looser.
     */
    public RateLimit maxKeys(int count) {
        return new RateLimit(requests, period, key, positive(count, "maxKeys"));
    }

    @Override
    public App wrap(Next next) {
        return request -> {
            long wait = table.take(key.apply(request), Fibers.nanoTime());
            if (wait > 0) {
                long seconds = Math.ceilDiv(wait, TimeUnit.SECONDS.toNanos(1));
                request.setResponseHeader("retry-after", Long.toString(seconds));
                throw new StatusException(429, "Too many requests. Try again in " + seconds + " s.");
            }
            next.handle(request);
        };
    }
}
