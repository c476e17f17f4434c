package dev.motet.servlet.session;

import jakarta.servlet.ServletContext;
import jakarta.servlet.http.HttpSession;
import jakarta.servlet.http.HttpSessionAttributeListener;
import jakarta.servlet.http.HttpSessionBindingEvent;
import jakarta.servlet.http.HttpSessionBindingListener;
import jakarta.servlet.http.HttpSessionEvent;
import jakarta.servlet.http.HttpSessionListener;
import java.util.Collections;
import java.util.Enumeration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** One session. It is live, then ending while its listeners may still read it, then ended. Safe from any thread. */
public final class Session implements HttpSession {
    private final Sessions sessions;
    private final long created;
    private final Map<String, Object> attributes = new ConcurrentHashMap<>();
    private volatile int maxIdleSeconds;
    private volatile boolean claimed;
    private volatile boolean ended;
    private volatile long previousAccess;

    // Written under the monitor of the sessions.
    volatile String id;
    int users = 1;
    long idleSince;
    private long latestAccess;

    Session(Sessions sessions, String id, long now, int maxIdleSeconds) {
        this.sessions = sessions;
        this.id = id;
        this.created = now;
        this.previousAccess = now;
        this.latestAccess = now;
        this.maxIdleSeconds = maxIdleSeconds;
    }

    boolean hasExpired(long now) {
        int seconds = maxIdleSeconds;
        return users == 0 && seconds > 0 && now - idleSince >= seconds * 1000L;
    }

    void rejoin(long now) {
        users++;
        claimed = true;
        previousAccess = latestAccess;
        latestAccess = now;
    }

    void destroy() {
        sessions.audience.tell(
                HttpSessionListener.class, listener -> listener.sessionDestroyed(new HttpSessionEvent(this)));
        ended = true;
        attributes.keySet().forEach(this::unbind);
    }

    public boolean isValid() {
        return !ended;
    }

    static IllegalStateException invalid() {
        return new IllegalStateException("This session has been invalidated. Ask the request for a new one.");
    }

    private void check() {
        if (ended) {
            throw invalid();
        }
    }

    @Override
    public long getCreationTime() {
        check();
        return created;
    }

    @Override
    public String getId() {
        return id;
    }

    @Override
    public long getLastAccessedTime() {
        check();
        return previousAccess;
    }

    @Override
    public ServletContext getServletContext() {
        return sessions.context;
    }

    @Override
    public void setMaxInactiveInterval(int seconds) {
        maxIdleSeconds = seconds;
    }

    @Override
    public int getMaxInactiveInterval() {
        return maxIdleSeconds;
    }

    @Override
    public @Nullable Object getAttribute(@Nullable String name) {
        check();
        return name == null ? null : attributes.get(name);
    }

    @Override
    public Enumeration<String> getAttributeNames() {
        check();
        return Collections.enumeration(List.copyOf(attributes.keySet()));
    }

    @Override
    @SuppressWarnings("ReferenceEquality") // setting the same object again must not unbind it
    public void setAttribute(String name, @Nullable Object value) {
        check();
        if (value == null) {
            unbind(name);
            return;
        }
        if (value instanceof HttpSessionBindingListener bound && attributes.get(name) != value) {
            bound.valueBound(new HttpSessionBindingEvent(this, name, value));
        }
        Object old = attributes.put(name, value);
        HttpSessionBindingEvent event = new HttpSessionBindingEvent(this, name, old != null ? old : value);
        if (old != value) {
            tellUnbound(old, event);
        }
        sessions.audience.tell(
                HttpSessionAttributeListener.class,
                old == null ? each -> each.attributeAdded(event) : each -> each.attributeReplaced(event));
    }

    @Override
    public void removeAttribute(String name) {
        check();
        unbind(name);
    }

    private void unbind(String name) {
        Object old = attributes.remove(name);
        if (old != null) {
            HttpSessionBindingEvent event = new HttpSessionBindingEvent(this, name, old);
            tellUnbound(old, event);
            sessions.audience.tell(HttpSessionAttributeListener.class, listener -> listener.attributeRemoved(event));
        }
    }

    private void tellUnbound(@Nullable Object value, HttpSessionBindingEvent event) {
        if (value instanceof HttpSessionBindingListener bound) {
            try {
                bound.valueUnbound(event);
            } catch (RuntimeException | LinkageError e) {
                sessions.context.log(value.getClass().getName() + " failed as it left its session", e);
            }
        }
    }

    @Override
    public void invalidate() {
        check();
        if (sessions.remove(this)) {
            destroy();
        }
    }

    @Override
    public boolean isNew() {
        check();
        return !claimed;
    }

    @Override
    public Accessor getAccessor() {
        String known = id;
        return action -> {
            Session session = sessions.join(known);
            if (session == null) {
                throw invalid();
            }
            try {
                action.accept(session);
            } finally {
                sessions.leave(session);
            }
        };
    }
}
