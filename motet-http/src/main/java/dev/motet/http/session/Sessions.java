package dev.motet.http.session;

import static dev.motet.internal.Positive.positive;

import dev.motet.http.App;
import dev.motet.http.Cookie;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.kernel.Simulator;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A middleware that gives each request a {@link Session}. A browser gets a cookie only once something is set.
 * Immutable.
 *
 * {@snippet :
 * Router.builder()
 *         .use(Sessions.inCookie(System.getenv("SESSION_SECRET")))
 *         .get("/", request -> request.respond("Hello, " + Session.of(request).get("user").orElse("stranger")));
 * }
 *
 * <p>Changes are saved as the response begins, or when a {@link StatusException} ends the request. Any other failure drops
 * them. A cookie that is forged, damaged or expired counts as none.
 */
public final class Sessions implements Middleware {
    private final Keeper keeper;
    private final String name;
    private final UnaryOperator<Cookie> attributes;
    private final Duration idleTimeout;
    private final Duration lifetime;

    private Sessions(
            Keeper keeper, String name, UnaryOperator<Cookie> attributes, Duration idleTimeout, Duration lifetime) {
        this.keeper = keeper;
        this.name = name;
        this.attributes = attributes;
        this.idleTimeout = idleTimeout;
        this.lifetime = lifetime;
    }

    private Sessions(Keeper keeper) {
        this(keeper, "session", UnaryOperator.identity(), Duration.ofHours(2), Duration.ofDays(7));
    }

    /**
     * Keeps each session in its cookie, encrypted and authenticated, with room for about 2,900 bytes. The server stores nothing,
     * and so cannot revoke a copy of a cookie before it expires.
     *
     * @param secret at least 32 random characters, such as {@code openssl rand -base64 32} gives
     * @param olderSecrets still accepted; a cookie made with one is replaced
     * @throws IllegalArgumentException if a secret is missing or too short
     */
    public static Sessions inCookie(String secret, String... olderSecrets) {
        List<String> secrets = new ArrayList<>();
        secrets.add(secret);
        secrets.addAll(Arrays.asList(olderSecrets));
        return new Sessions(new CookieKeeper(secrets));
    }

    /** Keeps each session in {@code store}, with room for 16 KiB, and a random token in its cookie. */
    public static Sessions inStore(SessionStore store) {
        return new Sessions(new StoreKeeper(Objects.requireNonNull(store, "store")));
    }

    /**
     * A copy with another name for the cookie than {@code session}, and other attributes than the defaults of
     * {@link Cookie}, as in {@code cookie("shop", cookie -> cookie.maxAge(ofDays(7)))}.
     */
    public Sessions cookie(String newName, UnaryOperator<Cookie> newAttributes) {
        var _ = newAttributes.apply(Cookie.of(newName, ""));
        return new Sessions(keeper, newName, newAttributes, idleTimeout, lifetime);
    }

    /** A copy whose sessions end when they have not been used for so long. The default is 2 hours. */
    public Sessions idleTimeout(Duration timeout) {
        return new Sessions(keeper, name, attributes, positive(timeout, "idleTimeout"), lifetime);
    }

    /** A copy whose sessions end this long after they began or were renewed, used or not. The default is 7 days. */
    public Sessions lifetime(Duration time) {
        return new Sessions(keeper, name, attributes, idleTimeout, positive(time, "lifetime"));
    }

    @Override
    public App wrap(Next next) {
        return request -> {
            RequestSession current = new RequestSession(request);
            Requests.shared(request).attachments.put(Session.class, current.session);
            try {
                next.handle(request, response -> {
                    current.save();
                    if (current.session.wasUsed()) {
                        response.varyBy("Cookie");
                    }
                });
            } catch (Exception e) {
                if (request.progress().status().isEmpty()
                        && StatusException.behind(e).isPresent()) {
                    current.save();
                }
                throw e;
            }
        };
    }

    /** One request's use of its session. */
    private final class RequestSession {
        private final Request request;
        private final long now = Simulator.currentTimeMillis();
        private final Keeper.@Nullable Found found;
        final Session session;
        private boolean saved;
        private @Nullable Cookie cookie;

        RequestSession(Request request) throws IOException {
            this.request = request;
            Optional<String> sent = request.cookie(name);
            Keeper.Found kept = sent.isEmpty() ? null : keeper.find(name, sent.get());
            found = kept != null && now < expiry(kept.contents()) ? kept : null;
            session = new Session(found == null ? Map.of() : found.contents().values(), keeper.maxBytes(name));
        }

        private long expiry(Contents contents) {
            return Math.min(contents.began() + lifetime.toMillis(), contents.lastUsed() + idleTimeout.toMillis());
        }

        /** Called for each attempt to respond. */
        void save() throws IOException {
            if (!saved) {
                cookie = keep(session.close());
                saved = true;
            }
            if (cookie != null) {
                request.setCookie(cookie);
                // A shared cache would hand the cookie to everyone.
                String caching =
                        Objects.requireNonNullElse(Requests.response(request).field("cache-control"), "");
                if (!caching.contains("private") && !caching.contains("no-store")) {
                    request.addResponseHeader("cache-control", "private");
                }
            }
        }

        /** The cookie to send, if any. */
        private @Nullable Cookie keep(Session.Changes changes) throws IOException {
            Keeper.Found old = found;
            if (old == null || changes.renewed() || changes.values().isEmpty()) {
                if (old != null) {
                    keeper.remove(old);
                }
                if (changes.values().isEmpty()) {
                    return old == null
                            ? null
                            : attributes.apply(Cookie.of(name, "")).maxAge(Duration.ZERO);
                }
                Contents fresh = new Contents(now, now, changes.values());
                return cookieOf(keeper.add(name, fresh, expiry(fresh)));
            }
            // If nothing has changed, the time of last use is saved only now and then.
            boolean due = now - old.contents().lastUsed() >= Math.min(idleTimeout.toMillis() / 10, 60_000);
            if (!due && !old.outdated() && changes.edited().isEmpty()) {
                return null;
            }
            UnaryOperator<Contents> edit =
                    current -> new Contents(current.began(), now, changes.applyTo(current.values()));
            String value = keeper.update(name, old, edit, expiry(edit.apply(old.contents())));
            return value == null ? null : cookieOf(value);
        }

        private Cookie cookieOf(String value) {
            return attributes.apply(Cookie.of(name, value));
        }
    }
}
