package dev.motet.servlet.jetty;

import java.security.SecureRandom;
import java.util.Collections;
import java.util.HexFormat;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.Consumer;
import org.eclipse.jetty.ee11.servlet.SessionHandler;
import org.eclipse.jetty.http.HttpCookie;
import org.eclipse.jetty.http.HttpException;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Session;
import org.eclipse.jetty.session.DefaultSessionCache;
import org.eclipse.jetty.session.DefaultSessionIdManager;
import org.eclipse.jetty.session.HouseKeeper;
import org.eclipse.jetty.session.ManagedSession;
import org.eclipse.jetty.session.NullSessionDataStore;

/** A Jetty session handler with a safe cookie and a limit, at which it drops a session that was never reused. */
final class BoundedSessions extends SessionHandler {
    private static final String TOO_MANY = "The app has too many sessions. Try again later.";

    private final int limit;

    /** The sessions that no second request has asked for, oldest first. */
    private final Set<Session> unclaimed = Collections.synchronizedSet(new LinkedHashSet<>());

    BoundedSessions(int limit) {
        this.limit = limit;
        setMaxInactiveInterval(30 * 60);
        setUsingUriParameters(false);
        setHttpOnly(true);
        setSameSite(HttpCookie.SameSite.LAX);
        DefaultSessionCache cache = new DefaultSessionCache(this);
        cache.setSessionDataStore(new NullSessionDataStore());
        cache.setInvalidateOnShutdown(true);
        setSessionCache(cache);
    }

    @Override
    public void doStart() throws Exception {
        SecureRandom random = new SecureRandom();
        DefaultSessionIdManager ids = new DefaultSessionIdManager(getServer(), random) {
            @Override
            public String newSessionId(long seed) {
                HexFormat hex = HexFormat.of().withUpperCase();
                return hex.toHexDigits(random.nextLong()) + hex.toHexDigits(random.nextLong());
            }
        };
        ids.setWorkerName("");
        ids.setSessionHouseKeeper(new HouseKeeper());
        ids.getSessionHouseKeeper().setIntervalSec(60);
        setSessionIdManager(ids);
        super.doStart();
    }

    @Override
    public void newSession(Request request, String requestedId, Consumer<ManagedSession> consumer) {
        if (((DefaultSessionCache) getSessionCache()).getSessionsCurrent() >= limit) {
            Session oldest;
            synchronized (unclaimed) {
                oldest = unclaimed.stream()
                        .findFirst()
                        .orElseThrow(() -> new HttpException.RuntimeException(503, TOO_MANY));
                unclaimed.remove(oldest);
            }
            getSessionIdManager().invalidateAll(oldest.getId());
        }
        super.newSession(request, requestedId, consumer.andThen(unclaimed::add));
    }

    @Override
    public HttpCookie access(ManagedSession session, boolean secure) {
        unclaimed.remove(session);
        return super.access(session, secure);
    }

    @Override
    public void onSessionDestroyed(Session session) {
        unclaimed.remove(session);
        super.onSessionDestroyed(session);
    }

    /** Apps that routers have mounted side by side must not share a cookie. */
    @Override
    public HttpCookie getSessionCookie(ManagedSession session, boolean secure) {
        HttpCookie cookie = super.getSessionCookie(session, secure);
        String path = getContext().getContextPath();
        return cookie != null && "/".equals(cookie.getPath()) ? HttpCookie.from(cookie, "Path", path) : cookie;
    }
}
