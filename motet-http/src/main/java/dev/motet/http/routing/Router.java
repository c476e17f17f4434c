package dev.motet.http.routing;

import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.request.View;
import dev.motet.http.syntax.Hosts;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * An app that hands each request to the first of its branches that matches. Immutable, and safe from any thread.
 *
 * {@snippet :
 * App app = Router.builder()
 *         .use(Compression.defaults())
 *         .get("/users/{id}", request -> request.respond("User " + request.pathParameters().require("id")))
 *         .mount("/assets", StaticFiles.in(Path.of("public")))
 *         .build();
 * }
 *
 * <p>In a pattern, {@code {name}} captures one segment and a final {@code {name...}} all that is left, which may be
 * nothing. Other segments match exactly, once decoded; {@code /a} and {@code /a/} are different paths.
 *
 * <p>A GET route also answers HEAD. If no branch matches but some route has the path, OPTIONS gets 204 and any other
 * method 405, each with {@code Allow}. All else gets 404. Both errors are thrown as a {@link StatusException}, so that
 * {@link Middleware#onError} can draw its own pages for them.
 */
public final class Router implements App {
    /** One route, mount or condition, with its app. A null method matches every method. */
    private record Branch(
            @Nullable String method,
            PathPattern pattern,
            @Nullable Predicate<Request> test,
            App app) {}

    private final List<Branch> branches;
    private final App otherwise;
    private final Set<String> hosts;
    private final App entry;

    private Router(Builder builder) {
        branches = List.copyOf(builder.branches);
        otherwise = builder.otherwise;
        hosts = Collections.unmodifiableSet(new LinkedHashSet<>(builder.hosts));
        App app = this::route;
        for (Middleware layer : builder.middleware.reversed()) {
            app = layer.around(app);
        }
        entry = app;
    }

    /** A router with no branches yet. */
    public static Builder builder() {
        return new Builder();
    }

    /** The names given to {@link Builder#host}, in lower case and in order: those that need certificates. */
    public Set<String> hosts() {
        return hosts;
    }

    @Override
    public void handle(Request request) throws Exception {
        entry.handle(request);
    }

    private void route(Request request) throws Exception {
        String method = request.method();
        if (request.target().equals("*")) {
            request.respond(204);
            return;
        }
        View view = Requests.view(request);
        PathPattern.Segments path = new PathPattern.Segments(view.rest());
        String wanted = method.equals("HEAD") && !methodsAt(path).contains("HEAD") ? "GET" : method;
        for (Branch branch : branches) {
            if ((branch.method == null || branch.method.equals(wanted))
                    && branch.pattern.matches(path)
                    && (branch.test == null || branch.test.test(request))) {
                View routed = branch.pattern.apply(view, path);
                branch.app.handle(Requests.routed(request, routed, branch.pattern.route(routed)));
                return;
            }
        }
        Set<String> allowed = methodsAt(path);
        if (allowed.isEmpty()) {
            otherwise.handle(request);
            return;
        }
        if (allowed.contains("GET")) {
            allowed.add("HEAD");
        }
        allowed.add("OPTIONS");
        request.setResponseHeader("allow", String.join(", ", allowed));
        if (!method.equals("OPTIONS")) {
            throw new StatusException(405);
        }
        request.respond(204);
    }

    private Set<String> methodsAt(PathPattern.Segments path) {
        Set<String> methods = new TreeSet<>();
        for (Branch branch : branches) {
            if (branch.method != null && branch.pattern.matches(path)) {
                methods.add(branch.method);
            }
        }
        return methods;
    }

    /**
     * A builder that collects the branches of a router, in the order in which they are tried. A malformed pattern is
     * refused at once, with an {@link IllegalArgumentException}. Not thread-safe.
     */
    public static final class Builder {
        private final List<Branch> branches = new ArrayList<>();
        private final Set<String> hosts = new LinkedHashSet<>();
        private final List<Middleware> middleware = new ArrayList<>();
        private App otherwise = _ -> {
            throw new StatusException(404);
        };

        private Builder() {}

        /** Routes GET, and HEAD unless that has a route of its own. */
        public Builder get(String pattern, App app) {
            return on("GET", pattern, app);
        }

        /** Routes POST. */
        public Builder post(String pattern, App app) {
            return on("POST", pattern, app);
        }

        /** Routes PUT. */
        public Builder put(String pattern, App app) {
            return on("PUT", pattern, app);
        }

        /** Routes PATCH. */
        public Builder patch(String pattern, App app) {
            return on("PATCH", pattern, app);
        }

        /** Routes DELETE. */
        public Builder delete(String pattern, App app) {
            return on("DELETE", pattern, app);
        }

        /** Routes one method, named in upper case, such as {@code "OPTIONS"}. */
        public Builder on(String method, String pattern, App app) {
            if (!method.matches("[A-Z][A-Z0-9_-]*")) {
                throw new IllegalArgumentException("'" + method + "' is no method. Write it in upper case, like GET.");
            }
            return add(method, PathPattern.parse(pattern, false), null, app);
        }

        /** Routes every method. */
        public Builder any(String pattern, App app) {
            return add(null, PathPattern.parse(pattern, false), null, app);
        }

        /**
         * Gives {@code app}, often another router, every request at or below {@code prefix}, which may capture
         * parameters. It sees the rest as its {@link Request#relativePath}.
         */
        public Builder mount(String prefix, App app) {
            return add(null, PathPattern.parse(prefix, true), null, app);
        }

        /**
         * Gives {@code app} every request for a host, on any port. {@code *.example.com} is each name directly below
         * {@code example.com}. Write an international name in its ASCII form, which begins with {@code xn--}.
         */
        public Builder host(String name, App app) {
            boolean wild = name.startsWith("*.");
            String plain = wild ? name.substring(2) : name;
            if (!Hosts.isValid(plain) || Hosts.port(plain) >= 0) {
                throw new IllegalArgumentException(
                        "'" + name + "' is no host. Write example.com or *.example.com, in ASCII and with no port.");
            }
            String host = Hosts.name(plain);
            hosts.add(wild ? "*." + host : host);
            return when(
                    request -> wild
                            ? isBelow(request.host(), host)
                            : request.host().equals(host),
                    app);
        }

        private static boolean isBelow(String host, String parent) {
            int dot = host.indexOf('.');
            return dot > 0 && host.substring(dot + 1).equals(parent);
        }

        /** Gives {@code app} every request that passes {@code test}, such as {@code r -> r.query().has("debug")}. */
        public Builder when(Predicate<Request> test, App app) {
            return add(null, PathPattern.parse("/", true), Objects.requireNonNull(test, "test"), app);
        }

        /** Sets the app that answers in place of the 404. */
        public Builder otherwise(App app) {
            otherwise = Objects.requireNonNull(app, "app");
            return this;
        }

        /**
         * Puts {@code inner} around the whole router, wherever this call stands among the branches, and inside the
         * middleware added before it. For one branch alone, pass that branch {@code middleware.around(app)}.
         */
        public Builder use(Middleware inner) {
            middleware.add(Objects.requireNonNull(inner, "inner"));
            return this;
        }

        private Builder add(@Nullable String method, PathPattern pattern, @Nullable Predicate<Request> test, App app) {
            branches.add(new Branch(method, pattern, test, Objects.requireNonNull(app, "app")));
            return this;
        }

        /** The router. Later changes to this builder do not reach it. */
        public Router build() {
            return new Router(this);
        }
    }
}
