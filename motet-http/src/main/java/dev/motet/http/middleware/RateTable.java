package dev.motet.http.middleware;

import dev.motet.http.request.Secrets;
import java.nio.ByteBuffer;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A table of how much of a rate limit each key has used, in bounded memory. It follows the generic cell rate algorithm,
 * which keeps one number for a key: the time at which its allowance is whole again.
 *
 * <p>A key that is pushed out of the table leaves its time in one of a fixed number of shared cells, from which any new key of
 * that cell starts. So a flood of keys frees nobody from the limit, and locks nobody out for want of room.
 */
final class RateTable {
    private final long interval;
    private final long period;
    private final int maxKeys;

    /** Keys are kept as salted hashes, which are small, and which no client can aim at another's cell. */
    private final byte[] salt = Secrets.random(16);

    // Guarded by this. Times count from the first use, so that zero is in the past.
    private final LinkedHashMap<Long, Long> wholeAt = new LinkedHashMap<>(16, 0.75f, true);
    private long[] cells = {};
    private @Nullable Long start;

    RateTable(int requests, long periodNanos, int maxKeys) {
        this.interval = Math.max(1, periodNanos / requests);
        this.period = interval * requests;
        this.maxKeys = maxKeys;
    }

    /** Takes one request from the allowance of {@code key} and returns zero, or returns the nanoseconds until that can be done. */
    long take(String key, long nanoTime) {
        return take(ByteBuffer.wrap(Secrets.digest(salt, key)).getLong(), nanoTime);
    }

    private synchronized long take(long hash, long nanoTime) {
        if (start == null) {
            start = nanoTime;
        }
        long now = nanoTime - start;
        Long known = wholeAt.get(hash);
        long owed = Math.max(0, (known != null ? known : cells.length == 0 ? 0 : cells[cell(hash)]) - now);
        if (owed + interval > period) {
            return owed + interval - period;
        }
        wholeAt.put(hash, now + owed + interval);
        evict(now);
        return 0;
    }

    /** Drops up to two of the least recent keys, if they owe nothing or there are too many. */
    private void evict(long now) {
        for (int i = 0;
                i < 2 && (wholeAt.size() > maxKeys || wholeAt.firstEntry().getValue() <= now);
                i++) {
            Map.Entry<Long, Long> oldest = wholeAt.pollFirstEntry();
            if (oldest.getValue() > now) {
                cells = cells.length > 0 ? cells : new long[Math.clamp(maxKeys, 1 << 16, 1 << 20)];
                int cell = cell(oldest.getKey());
                cells[cell] = Math.max(cells[cell], oldest.getValue());
            }
        }
    }

    private int cell(long hash) {
        return Math.floorMod(hash, cells.length);
    }

    synchronized int size() {
        return wholeAt.size();
    }
}
