package dev.motet.http.middleware;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.response.ResponseFields;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A middleware for cross-origin resource sharing (CORS). It lets scripts on other origins call the app inside and read
 * its answers, errors included. It answers preflight requests itself, so put it outside any login. It stops no request
 * from being made: {@link Csrf} does that. Immutable.
 *
 * {@snippet :
 * Middleware cors = Cors.allowing("https://app.example.com").withCredentials();
 * }
 */
public final class Cors implements Middleware {
    private static final String ALLOW_ORIGIN = "access-control-allow-origin";

    /** Null for every origin. */
    private final @Nullable Set<String> origins;

    private final boolean credentials;
    private final List<String> methods;
    private final List<String> exposed;

    private Cors(@Nullable Set<String> origins, boolean credentials, List<String> methods, List<String> exposed) {
        this.origins = origins;
        this.credentials = credentials;
        this.methods = methods;
        this.exposed = exposed;
    }

    private Cors(@Nullable Set<String> origins) {
        this(origins, false, List.of("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"), List.of());
    }

    /**
     * Allows these origins to use GET, HEAD, POST, PUT, PATCH and DELETE, with any headers and without cookies.
     *
     * @throws IllegalArgumentException unless each is a scheme, a host and perhaps a port
     */
    public static Cors allowing(String... origins) {
        return new Cors(Origins.parse(origins));
    }

    /** Like {@link #allowing}, for every origin. It suits what is public, or guarded by a token. */
    public static Cors allowingAll() {
        return new Cors(null);
    }

    /**
     * A copy that lets the requests carry the user's cookies.
     *
     * @throws IllegalStateException if every origin is allowed
     */
    public Cors withCredentials() {
        if (origins == null) {
            throw new IllegalStateException(
                    "With credentials for every origin, any site could act as your users. List the origins in Cors.allowing.");
        }
        return new Cors(origins, true, methods, exposed);
    }

    /** A copy that allows these methods instead. Browsers send GET, HEAD and a form's POST without asking. */
    public Cors methods(String... names) {
        return new Cors(origins, credentials, tokens(names), exposed);
    }

    /**
     * A copy that lets scripts read these response headers, such as {@code Location}, beside the few that they always
     * may.
     */
    public Cors exposing(String... headers) {
        return new Cors(origins, credentials, methods, tokens(headers));
    }

    private static List<String> tokens(String... names) {
        List.of(names).forEach(name -> ResponseFields.check(name, ""));
        return List.of(names);
    }

    @Override
    public App wrap(Next next) {
        return request -> {
            Optional<String> origin = request.header("origin");
            boolean allowed =
                    origins == null || origin.filter(origins::contains).isPresent();
            if (origins != null) {
                request.addResponseHeader("vary", "Origin");
            }
            if (request.method().equals("OPTIONS")
                    && origin.isPresent()
                    && request.header("access-control-request-method").isPresent()) {
                preflight(request, allowed);
                return;
            }
            if (allowed) {
                grant(request);
                if (!exposed.isEmpty()) {
                    request.setResponseHeader("access-control-expose-headers", String.join(", ", exposed));
                }
            }
            if (origins == null) {
                next.handle(request);
            } else {
                next.handle(request, response -> response.varyBy("Origin")); // the app may have set a Vary of its own
            }
        };
    }

    private void grant(Request request) {
        request.setResponseHeader(
                ALLOW_ORIGIN, origins == null ? "*" : request.header("origin").orElseThrow());
        if (credentials) {
            request.setResponseHeader("access-control-allow-credentials", "true");
        }
    }

    private void preflight(Request request, boolean allowed) throws IOException {
        if (!allowed) {
            throw new StatusException(403, "Pages of that origin may not call this. The server must list it.");
        }
        if (!methods.contains(request.header("access-control-request-method").orElseThrow())) {
            throw new StatusException(403, "Pages of other origins may use only " + String.join(", ", methods) + ".");
        }
        grant(request);
        request.header("access-control-request-headers")
                .ifPresent(names -> request.setResponseHeader("access-control-allow-headers", names));
        request.setResponseHeader("access-control-allow-methods", String.join(", ", methods))
                .setResponseHeader("access-control-max-age", "600")
                .addResponseHeader("vary", "Access-Control-Request-Method, Access-Control-Request-Headers")
                .respond(204);
    }
}
