package dev.motet.http.middleware;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.response.ResponseFields;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;

/**
 * A middleware that sets the headers which turn on browsers' protections, on every response and error. A request
 * handler may replace any of them. Immutable.
 */
public final class SecurityHeaders implements Middleware {
    private static final String HSTS = "strict-transport-security";

    private final Map<String, String> headers;

    private SecurityHeaders(Map<String, String> headers) {
        this.headers = headers;
    }

    /**
     * The default headers. Pages load only from their own origin, run no inline script or style, and cannot be framed;
     * types are not guessed; other sites learn only the origin of a link. Over HTTPS, except on localhost, browsers
     * keep to HTTPS for a year.
     */
    public static SecurityHeaders defaults() {
        return new SecurityHeaders(Map.of())
                .with(
                        "content-security-policy",
                        "default-src 'self'; base-uri 'self'; object-src 'none'; frame-ancestors 'none'")
                .with("x-frame-options", "DENY")
                .with("x-content-type-options", "nosniff")
                .with("referrer-policy", "strict-origin-when-cross-origin")
                .with("cross-origin-opener-policy", "same-origin")
                .with(HSTS, "max-age=31536000");
    }

    /**
     * A copy with one more header or another value for one.
     *
     * @throws IllegalArgumentException as {@link dev.motet.http.Request#setResponseHeader} does
     */
    public SecurityHeaders with(String name, String value) {
        ResponseFields.check(name, value);
        Map<String, String> more = new LinkedHashMap<>(headers);
        more.put(name.toLowerCase(Locale.ROOT), value);
        return new SecurityHeaders(more);
    }

    /** A copy without one of its headers. */
    public SecurityHeaders without(String name) {
        Map<String, String> fewer = new LinkedHashMap<>(headers);
        fewer.remove(name.toLowerCase(Locale.ROOT));
        return new SecurityHeaders(fewer);
    }

    @Override
    public App wrap(Next next) {
        return request -> {
            headers.forEach((name, value) -> {
                // On localhost, HSTS would hold for every port, and so for every other project.
                if (!name.equals(HSTS) || (request.isSecure() && !request.host().equals("localhost"))) {
                    request.setResponseHeader(name, value);
                }
            });
            next.handle(request);
        };
    }
}
