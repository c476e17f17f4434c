package dev.motet.http.session;

import java.time.Instant;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Optional;

/** The store of {@link SessionStore#inMemory}. */
final class MemoryStore implements SessionStore {
    private static final int BYTES_PER_ENTRY = 250;

    private final long maxBytes;

    // Guarded by this. The least recently used is first.
    private final LinkedHashMap<String, byte[]> sessions = new LinkedHashMap<>(16, 0.75f, true);
    private long bytes;

    MemoryStore(long maxBytes) {
        this.maxBytes = maxBytes;
    }

    @Override
    public synchronized Optional<byte[]> find(String id) {
        return Optional.ofNullable(sessions.get(id)).map(byte[]::clone);
    }

    @Override
    public synchronized void add(String id, byte[] data, Instant expiry) {
        remove(id);
        sessions.put(id, data.clone());
        bytes += BYTES_PER_ENTRY + data.length;
        while (bytes > maxBytes) {
            remove(sessions.firstEntry().getKey());
        }
    }

    @Override
    public synchronized boolean replace(String id, byte[] expected, byte[] data, Instant expiry) {
        boolean unchanged = Arrays.equals(sessions.get(id), expected);
        if (unchanged) {
            add(id, data, expiry);
        }
        return unchanged;
    }

    @Override
    public synchronized void remove(String id) {
        byte[] data = sessions.remove(id);
        bytes -= data == null ? 0 : BYTES_PER_ENTRY + data.length;
    }
}
