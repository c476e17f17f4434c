package dev.motet.http.session;

import dev.motet.http.Request;
import dev.motet.http.bridge.Requests;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/**
 * A map of names to strings that lasts from one request of a browser to the next. Change it before the response begins.
 * Safe from any fiber or thread.
 */
public final class Session {
    /**
     * The changes that one request has made to its session.
     *
     * @param edited the names that it set or removed
     */
    record Changes(Map<String, String> values, Set<String> edited, boolean renewed) {
        /** These edits, on top of what another request may have made meanwhile. */
        Map<String, String> applyTo(Map<String, String> current) {
            Map<String, String> merged = new LinkedHashMap<>(current);
            edited.forEach(name -> merged.compute(name, (_, _) -> values.get(name)));
            return merged;
        }
    }

    private final int maxBytes;

    // Guarded by this.
    private final Map<String, String> values;
    private final Set<String> edited = new LinkedHashSet<>();
    private boolean renewed;
    private boolean used;
    private boolean closed;

    Session(Map<String, String> values, int maxBytes) {
        this.values = new LinkedHashMap<>(values);
        this.maxBytes = maxBytes;
    }

    /**
     * The session of {@code request}, which is empty for a new visitor.
     *
     * @throws IllegalStateException unless the request has passed through {@link Sessions}
     */
    public static Session of(Request request) {
        if (Requests.shared(request).attachments.get(Session.class) instanceof Session session) {
            return session;
        }
        throw new IllegalStateException(
                "This request has no session. Put Sessions.inCookie(secret) or Sessions.inStore(store) around the app.");
    }

    /** The text under {@code name}. */
    public synchronized Optional<String> get(String name) {
        used = true;
        return Optional.ofNullable(values.get(name));
    }

    /**
     * Sets the text under {@code name}.
     *
     * @throws IllegalArgumentException if the session has no room for it; it is then as it was
     * @throws IllegalStateException if the response has begun
     */
    public synchronized Session set(String name, String value) {
        requireOpen();
        Map<String, String> after = new HashMap<>(values);
        after.put(Objects.requireNonNull(name, "name"), Objects.requireNonNull(value, "value"));
        int size = new Contents(0, 0, after).encode().length;
        if (size > maxBytes) {
            throw new IllegalArgumentException(
                    "With that value the session would take " + size + " bytes, and it has room for " + maxBytes
                            + ". Keep the data in a database, and its key in the session.");
        }
        if (!value.equals(values.put(name, value))) {
            edited.add(name);
        }
        return this;
    }

    /** Removes the text under {@code name}; see {@link #set}. */
    public synchronized Session remove(String name) {
        requireOpen();
        if (values.remove(name) != null) {
            edited.add(name);
        }
        return this;
    }

    /**
     * Moves the values to a new session, whose lifetime begins now. Call it at each login, so that someone who planted the old
     * cookie in the user's browser gains nothing.
     */
    public synchronized Session renew() {
        requireOpen();
        renewed = true;
        return this;
    }

    /** Removes every value, and with that the cookie, as for a logout. What is set afterwards begins a new session. */
    public synchronized void end() {
        renew();
        values.clear();
    }

    private void requireOpen() {
        if (closed) {
            throw new IllegalStateException(
                    "The session has been saved, since the response has begun. Change it before respond.");
        }
        used = true;
    }

    synchronized boolean wasUsed() {
        return used;
    }

    synchronized Changes close() {
        closed = true;
        return new Changes(values, edited, renewed);
    }
}
