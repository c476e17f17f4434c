package dev.motet.servlet.session;

import dev.motet.http.StatusException;
import jakarta.servlet.ServletContext;
import jakarta.servlet.http.HttpSessionEvent;
import jakarta.servlet.http.HttpSessionIdListener;
import jakarta.servlet.http.HttpSessionListener;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The sessions of one app. Safe from any thread. The app's listeners are never called under this object's monitor, and
 * a session's own monitor is left to the app, which often locks it.
 */
public final class Sessions {
    private static final Duration SWEEP_PERIOD = Duration.ofSeconds(10);
    private static final int ID_BYTES = 16;

    /** The app's listeners. */
    public interface Audience {
        /** Has each listener of that type told, logging what they throw. */
        <L> void tell(Class<L> type, Consumer<L> news);
    }

    final ServletContext context;
    final Audience audience;
    private final int limit;
    private final LongSupplier clock;
    private final SecureRandom random = new SecureRandom();

    // All guarded by this, as are the fields of Session that say so.
    private final Map<String, Session> byId = new HashMap<>();

    /** Those whose client has not come back, oldest first. A flood of requests with no cookie displaces only these. */
    private final Set<Session> unclaimed = new LinkedHashSet<>();

    private @Nullable Thread sweeper;
    private final CountDownLatch closed = new CountDownLatch(1);

    /** {@code clock} gives milliseconds since the epoch. */
    public Sessions(ServletContext context, Audience audience, int limit, LongSupplier clock) {
        this.context = context;
        this.audience = audience;
        this.limit = limit;
        this.clock = clock;
    }

    /**
     * A new session, in use until {@link #leave}.
     *
     * @throws IllegalStateException caused by a 503, if there is no room
     */
    public Session create() {
        long now = clock.getAsLong();
        int seconds = Math.clamp(context.getSessionTimeout() * 60L, 0, Integer.MAX_VALUE);
        Session session = new Session(this, newId(), now, seconds);
        Session displaced = null;
        synchronized (this) {
            if (byId.size() >= limit) {
                displaced = unclaimed.stream()
                        .filter(old -> old.users == 0)
                        .findFirst()
                        .orElseThrow(() -> new IllegalStateException(
                                "All " + limit + " sessions are taken. Raise maxSessions, or shorten the timeout.",
                                new StatusException(503, "There are too many sessions. Try again later.")));
                remove(displaced);
            }
            byId.put(session.id, session);
            unclaimed.add(session);
            if (sweeper == null) {
                sweeper = Thread.ofVirtual()
                        .name("motet-sessions")
                        .inheritInheritableThreadLocals(false)
                        .unstarted(this::sweepUntilClosed);
                sweeper.setContextClassLoader(context.getClassLoader());
                sweeper.start();
            }
        }
        if (displaced != null) {
            displaced.destroy();
        }
        audience.tell(HttpSessionListener.class, listener -> listener.sessionCreated(new HttpSessionEvent(session)));
        return session;
    }

    private String newId() {
        byte[] bytes = new byte[ID_BYTES];
        random.nextBytes(bytes);
        return HexFormat.of().withUpperCase().formatHex(bytes);
    }

    /** The live session with that id, which is then in use until {@link #leave}; null if there is none. */
    public @Nullable Session join(String id) {
        long now = clock.getAsLong();
        Session session;
        synchronized (this) {
            session = byId.get(id);
            if (session == null) {
                return null;
            }
            if (!session.hasExpired(now)) {
                session.rejoin(now);
                unclaimed.remove(session);
                return session;
            }
            remove(session);
        }
        session.destroy();
        return null;
    }

    /** Ends one use. A session's idle time counts from the end of its last. */
    public synchronized void leave(Session session) {
        session.users--;
        session.idleSince = clock.getAsLong();
    }

    /** Gives the session a new id, and returns that. */
    public String rename(Session session) {
        String old;
        String id = newId();
        synchronized (this) {
            old = session.id;
            if (!byId.remove(old, session)) {
                throw Session.invalid();
            }
            session.id = id;
            byId.put(id, session);
        }
        audience.tell(
                HttpSessionIdListener.class, listener -> listener.sessionIdChanged(new HttpSessionEvent(session), old));
        return id;
    }

    /** True for the one caller who must then destroy the session. */
    synchronized boolean remove(Session session) {
        unclaimed.remove(session);
        return byId.remove(session.id, session);
    }

    private void sweepUntilClosed() {
        try {
            while (!closed.await(SWEEP_PERIOD.toMillis(), TimeUnit.MILLISECONDS)) {
                sweep();
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    void sweep() {
        long now = clock.getAsLong();
        end(session -> session.hasExpired(now));
    }

    private void end(Predicate<Session> due) {
        List<Session> ended;
        synchronized (this) {
            ended = byId.values().stream().filter(due).toList();
            ended.forEach(this::remove);
        }
        ended.forEach(Session::destroy);
    }

    /** Ends every session. */
    public void close() {
        closed.countDown();
        end(_ -> true);
    }
}
