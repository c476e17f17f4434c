package dev.motet.servlet.container;

import jakarta.servlet.DispatcherType;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One dispatch of a request.
 *
 * @param queries those of the dispatches that led here, latest first, whose parameters come before the client's
 */
record Stage(
        DispatcherType type,
        Location location,
        ServletEntry servlet,
        List<String> queries,
        int depth,
        boolean included) {
    private static final int MAX_DEPTH = 64;

    static Stage first(Location location) {
        return new Stage(DispatcherType.REQUEST, location, location.match().servlet(), List.of(), 0, false);
    }

    Stage enter(DispatcherType newType, Location newLocation, ServletEntry newServlet, @Nullable String query) {
        if (depth == MAX_DEPTH) {
            throw new IllegalStateException("Dispatches are nested " + MAX_DEPTH + " deep at " + newLocation.uri()
                    + ". Look for a servlet that forwards to itself.");
        }
        List<String> all =
                Stream.concat(Stream.ofNullable(query), queries.stream()).toList();
        return new Stage(
                newType, newLocation, newServlet, all, depth + 1, included || newType == DispatcherType.INCLUDE);
    }
}
