package dev.motet.http.session;

import static dev.motet.internal.Positive.positive;

import java.time.Instant;
import java.util.Optional;

/**
 * A store in which {@link Sessions#inStore} keeps sessions. It is called on the fibers of many requests at once, and
 * may wait. An id is 43 characters of ASCII, and data is at most 16 KiB. A session may be deleted from its expiry on;
 * it is not used after that.
 */
public interface SessionStore {
    /**
     * A store in this process, which a restart or a reload empties. Once its sessions come to {@code maxBytes}, at about 250 bytes
     * each beside their data, the least recently used are dropped.
     */
    static SessionStore inMemory(long maxBytes) {
        return new MemoryStore(positive(maxBytes, "maxBytes"));
    }

    /** The data under {@code id}, if there is any. */
    Optional<byte[]> find(String id) throws Exception;

    /** Stores a new session. */
    void add(String id, byte[] data, Instant expiry) throws Exception;

    /**
     * In one step, replaces the session's data and expiry if its data is still {@code expected}, and tells whether it
     * did. So concurrent requests lose none of each other's changes, and none brings back a session that has ended.
     */
    boolean replace(String id, byte[] expected, byte[] data, Instant expiry) throws Exception;

    /** Deletes the session, if it is there. */
    void remove(String id) throws Exception;
}
