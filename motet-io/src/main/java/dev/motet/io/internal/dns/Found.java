package dev.motet.io.internal.dns;

import java.util.List;
import java.util.stream.Stream;

/** The result of a look-up: whether the name exists, its records of the types asked for, and how long that holds. */
public record Found(boolean exists, List<Entry> entries, long ttlSeconds) {
    /** Both results together, which hold only as long as each does. */
    public Found and(Found other) {
        return new Found(
                exists || other.exists,
                Stream.concat(entries.stream(), other.entries.stream()).toList(),
                Math.min(ttlSeconds, other.ttlSeconds));
    }

    public Found forAtMost(long seconds) {
        return new Found(exists, entries, Math.min(ttlSeconds, seconds));
    }

    Found olderBy(long seconds) {
        List<Entry> older = entries.stream()
                .map(entry -> entry.withTtl(entry.ttlSeconds() - seconds))
                .toList();
        return new Found(exists, older, ttlSeconds - seconds);
    }
}
