package dev.motet.servlet.container;

import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.exchange.Targets;
import dev.motet.http.syntax.Percent;
import jakarta.servlet.http.MappingMatch;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a request seems to be, which a dispatch changes.
 *
 * @param uri the whole path, as sent
 * @param path the canonical path within the context, before any welcome file was added
 */
record Location(String contextPath, String uri, @Nullable String query, String path, Mappings.Match match) {
    /** Null if the request has been answered instead. {@code fixed} is the context path, unless routers decide it. */
    static @Nullable Location of(Request request, @Nullable String fixed, Context context) throws IOException {
        if (request.target().equals("*")) {
            request.respond(204);
            return null;
        }
        String uri = Targets.rawPath(request.target());
        String search = Targets.search(request.target());
        String contextPath =
                fixed != null ? fixed : uri.substring(0, Requests.view(request).mounted());
        if (!Mappings.covers(contextPath + "/*", uri)) {
            throw new StatusException(404);
        }
        if (contextPath.endsWith("/")) {
            contextPath = contextPath.substring(0, contextPath.length() - 1);
        }
        String rest = uri.substring(contextPath.length());
        String path = rest.isEmpty() ? "" : UriPath.canonical(rest);
        Mappings.Match match = resolve(context, path);
        if (path.isEmpty() && match.kind() != MappingMatch.PATH) {
            request.redirect(withSlash(uri, search));
            return null;
        }
        return new Location(contextPath, uri, search.isEmpty() ? null : search.substring(1), path, match);
    }

    /** Relative, so that it can never name another host. */
    static String withSlash(String uri, String search) {
        return "./" + Percent.normalize(uri.substring(uri.lastIndexOf('/') + 1) + "/" + search);
    }

    /** The servlet for a canonical path, or for its welcome file (section 10.10). */
    static Mappings.Match resolve(Context context, String path) {
        Mappings mappings = context.components().mappings;
        Mappings.Match match = mappings.match(path);
        if (match.kind() != MappingMatch.DEFAULT || !path.endsWith("/")) {
            return match;
        }
        List<String> welcomes = context.resources().welcomeFiles();
        for (String welcome : welcomes) {
            Path file = context.resources().find(path + welcome);
            if (file != null && Files.isRegularFile(file)) {
                return mappings.match(path + welcome);
            }
        }
        for (String welcome : welcomes) {
            Mappings.Match other = mappings.match(path + welcome);
            if (other.kind() != MappingMatch.DEFAULT && !JspServlet.isSource(welcome)) {
                return other;
            }
        }
        return match;
    }
}
