package dev.motet.http.middleware;

import static dev.motet.internal.Positive.positive;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.exchange.Refusal;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;

/**
 * A middleware that answers 429 at once to a client that has too many requests in progress. Clients are told apart as
 * for {@link RateLimit}, and the counts belong to this object. A key is kept only while it has a request. Safe from any
 * thread.
 */
public final class ConcurrencyLimit implements Middleware {
    private final int limit;
    private final Function<Request, String> key;
    private final Map<String, Integer> inProgress = new ConcurrentHashMap<>();

    private ConcurrencyLimit(int limit, Function<Request, String> key) {
        this.limit = limit;
        this.key = key;
    }

    /** A limit under which each client may have this many {@code requests} in progress. */
    public static ConcurrencyLimit of(int requests) {
        return new ConcurrencyLimit(positive(requests, "requests"), ClientKeys::address);
    }

    /** A limit like this, with counts of its own, for each value of {@code newKey}. With a constant, all clients share it. */
    public ConcurrencyLimit by(Function<Request, String> newKey) {
        return new ConcurrencyLimit(limit, Objects.requireNonNull(newKey, "key"));
    }

    @Override
    public App wrap(Next next) {
        return request -> {
            String client = key.apply(request);
            inProgress.compute(client, (_, count) -> count == null ? 1 : oneMore(count, request));
            try {
                next.handle(request);
            } finally {
                inProgress.computeIfPresent(client, (_, count) -> count == 1 ? null : count - 1);
            }
        };
    }

    private int oneMore(int count, Request request) {
        if (count == limit) {
            request.setResponseHeader("retry-after", Refusal.RETRY_SECONDS);
            throw new StatusException(429, "Too many requests at once. Wait for one to finish.");
        }
        return count + 1;
    }
}
