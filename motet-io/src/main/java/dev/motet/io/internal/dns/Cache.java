package dev.motet.io.internal.dns;

import dev.motet.fiber.Block;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Futures;
import dev.motet.internal.Guard;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A cache of DNS results, in which callers who ask the same question at the same time share one look-up. Safe from any
 * thread.
 */
public final class Cache {
    private static final long LONGEST_SECONDS = 3600;
    private static final long LONGEST_ABSENCE_SECONDS = 300;

    /** Roughly the memory of a result or a record, besides its bytes. */
    private static final int OVERHEAD_BYTES = 200;

    /** A question: a name and the types of record that are wanted. */
    public record Key(String name, List<Integer> types) {}

    private record Kept(Found found, long since, long weight) {}

    /**
     * The outcome that the caller who did a look-up gives to those who waited for it. Both fields are null if that
     * caller was cancelled.
     */
    private record Shared(@Nullable Found found, @Nullable IOException failure) {}

    private final long capacity;
    private final Map<Key, CompletableFuture<Shared>> underWay = new ConcurrentHashMap<>();

    /** Covers the fields below. */
    private final Guard guard = new Guard();

    private final LinkedHashMap<Key, Kept> kept = new LinkedHashMap<>(16, 0.75f, true);
    private long weight;

    /** Past about {@code capacity} bytes, the results that were used longest ago go. */
    public Cache(long capacity) {
        this.capacity = capacity;
    }

    public Found get(Key key, Block<Found, IOException> lookUp) throws IOException {
        while (true) {
            Found known = recall(key, Fibers.nanoTime());
            if (known != null) {
                return known;
            }
            CompletableFuture<Shared> mine = new CompletableFuture<>();
            CompletableFuture<Shared> theirs = underWay.putIfAbsent(key, mine);
            if (theirs == null) {
                return lead(key, lookUp, mine);
            }
            Shared shared = Futures.await(theirs);
            if (shared.failure != null) {
                throw new IOException(shared.failure.getMessage(), shared.failure);
            }
            if (shared.found != null) {
                return shared.found;
            }
        }
    }

    private Found lead(Key key, Block<Found, IOException> lookUp, CompletableFuture<Shared> result) throws IOException {
        Shared shared = new Shared(null, null);
        try {
            Found found = recall(key, Fibers.nanoTime()); // the last leader may have finished just now
            if (found == null) {
                found = lookUp.run();
                remember(key, found, Fibers.nanoTime());
            }
            shared = new Shared(found, null);
            return found;
        } catch (IOException e) {
            shared = new Shared(null, e);
            throw e;
        } finally {
            underWay.remove(key);
            result.complete(shared);
        }
    }

    @Nullable
    Found recall(Key key, long now) {
        guard.lock();
        Kept hit = kept.get(key);
        guard.unlock();
        if (hit == null || now - hit.since < 0) { // the latter if it was kept by another clock
            return null;
        }
        long age = TimeUnit.NANOSECONDS.toSeconds(now - hit.since);
        return age < hit.found.ttlSeconds() ? hit.found.olderBy(age) : null;
    }

    void remember(Key key, Found found, long now) {
        if (found.ttlSeconds() == 0) {
            return;
        }
        long bytes = OVERHEAD_BYTES
                + key.name.length()
                + found.entries().stream()
                        .mapToLong(entry -> OVERHEAD_BYTES + entry.size())
                        .sum();
        Kept fresh = new Kept(
                found.forAtMost(found.entries().isEmpty() ? LONGEST_ABSENCE_SECONDS : LONGEST_SECONDS), now, bytes);
        guard.lock();
        try {
            Kept stale = kept.put(key, fresh);
            weight += bytes - (stale == null ? 0 : stale.weight);
            while (weight > capacity) {
                weight -= kept.pollFirstEntry().getValue().weight;
            }
        } finally {
            guard.unlock();
        }
    }
}
