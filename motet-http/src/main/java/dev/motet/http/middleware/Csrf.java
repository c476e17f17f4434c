package dev.motet.http.middleware;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import java.util.Optional;
import java.util.Set;

/**
 * A middleware against cross-site request forgery. It refuses, with 403, a request that a page of another origin has
 * made a browser send, unless its method is GET, HEAD or OPTIONS. So those three must change nothing. Immutable.
 *
 * <p>It needs no token in forms. It goes by {@code Sec-Fetch-Site}, or else {@code Origin}, or else {@code Referer},
 * which a page cannot forge. A request with none of them does not come from a browser, and passes.
 */
public final class Csrf implements Middleware {
    private static final Set<String> SAFE_METHODS = Set.of("GET", "HEAD", "OPTIONS");

    private final Set<String> trusted;

    private Csrf(Set<String> trusted) {
        this.trusted = trusted;
    }

    /** Trusts the app's own origin alone, and not even its sibling domains. */
    public static Csrf sameOrigin() {
        return new Csrf(Set.of());
    }

    /**
     * Trusts the app's own origin and these, which usually are those that {@link Cors} allows with credentials.
     *
     * @throws IllegalArgumentException unless each is a scheme, a host and perhaps a port
     */
    public static Csrf trusting(String... origins) {
        return new Csrf(Origins.parse(origins));
    }

    @Override
    public App wrap(Next next) {
        return request -> {
            if (!SAFE_METHODS.contains(request.method()) && !isTrusted(request)) {
                throw new StatusException(
                        403, "This request came from a page of another origin. The server must trust that origin.");
            }
            next.handle(request);
        };
    }

    private boolean isTrusted(Request request) {
        Optional<String> origin = request.header("origin")
                .or(() -> request.header("referer").map(page -> page.replaceFirst("^([^/]*//[^/?#]*).*", "$1")));
        if (origin.filter(trusted::contains).isPresent()) {
            return true;
        }
        return request.header("sec-fetch-site")
                .map(site -> site.equals("same-origin") || site.equals("none"))
                .orElseGet(() -> origin.map(sender -> isOwn(sender, request)).orElse(true));
    }

    /** Whether the origin is the app's own. A plain request may have come through a proxy that terminated TLS. */
    private static boolean isOwn(String origin, Request request) {
        String authority = Requests.view(request).authority();
        return origin.equals(Origins.of("https", authority))
                || (!request.isSecure() && origin.equals(Origins.of("http", authority)));
    }
}
