package dev.motet.servlet.container;

import dev.motet.servlet.session.Session;
import dev.motet.servlet.session.Sessions;
import jakarta.servlet.http.Cookie;
import org.jspecify.annotations.Nullable;

/** A request's use of a session. The threads of an asynchronous request may share it, so it is under its monitor. */
final class Visit {
    private final Call call;
    private final Sessions sessions;
    private @Nullable String requestedId;
    private @Nullable Session session;
    private boolean ended;

    Visit(Call call) {
        this.call = call;
        this.sessions = call.context.sessions;
    }

    private boolean usesCookie() {
        return !call.context.getEffectiveSessionTrackingModes().isEmpty();
    }

    /** A session counts as accessed whether or not the app asks for it. Apps on one host may each send a cookie. */
    synchronized void begin() {
        for (Cookie cookie : call.request.cookies()) {
            if (session == null && usesCookie() && cookie.getName().equals(call.context.sessionCookie.getName())) {
                session = sessions.join(cookie.getValue());
                requestedId = session != null || requestedId == null ? cookie.getValue() : requestedId;
            }
        }
    }

    synchronized void end() {
        ended = true;
        if (session != null) {
            sessions.leave(session);
        }
    }

    synchronized @Nullable Session session(boolean create) {
        if (session != null && !session.isValid()) {
            session = null;
        }
        if (session == null && create) {
            checkCookieCanGo();
            session = sessions.create();
            announce(session.getId());
        }
        return session;
    }

    synchronized String changeId() {
        Session current = session(false);
        if (current == null) {
            throw new IllegalStateException("This request has no session whose id could change.");
        }
        checkCookieCanGo();
        String id = sessions.rename(current);
        announce(id);
        return id;
    }

    private void checkCookieCanGo() {
        if (ended || call.response.output.isSent()) {
            throw new IllegalStateException(
                    "The response is committed, so a session's cookie cannot be sent. Get the session before writing.");
        }
    }

    private void announce(String id) {
        if (usesCookie()) {
            call.response.setSessionCookie(
                    call.context.sessionCookie.encode(id, call.origin.contextPath(), call.http.isSecure()));
        }
    }

    synchronized @Nullable String requestedId() {
        return requestedId;
    }

    synchronized boolean isRequestedIdValid() {
        Session current = session(false);
        return current != null && current.getId().equals(requestedId);
    }
}
