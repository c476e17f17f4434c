package dev.motet.servlet.container;

import dev.motet.http.StatusException;
import dev.motet.http.syntax.Percent;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.RequestDispatcher;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import java.io.Closeable;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A place in the app that a request can be sent on to (chapter 9). Immutable. */
final class Dispatch implements RequestDispatcher {
    private final Context context;

    /** Set for a dispatch by name, which changes no path. */
    private final @Nullable ServletEntry named;

    private final String path;
    private final @Nullable String query;

    private Dispatch(Context context, @Nullable ServletEntry named, String path, @Nullable String query) {
        this.context = context;
        this.named = named;
        this.path = path;
        this.query = query;
    }

    static Dispatch to(Context context, ServletEntry servlet) {
        return new Dispatch(context, servlet, "", null);
    }

    /** Null if {@code target}, which is within the context and may have a query, is not a path that a client could send. */
    static @Nullable Dispatch to(Context context, String target) {
        String sent = Percent.encode(target, "");
        int mark = sent.indexOf('?');
        String raw = mark < 0 ? sent : sent.substring(0, mark);
        try {
            String path = UriPath.canonical(raw.isEmpty() ? "/" : raw);
            return new Dispatch(context, null, path, mark < 0 ? null : sent.substring(mark + 1));
        } catch (StatusException suspicious) {
            return null;
        }
    }

    @Override
    public void forward(ServletRequest request, ServletResponse response) throws ServletException, IOException {
        if (response.isCommitted()) {
            throw new IllegalStateException("The response is committed. Forward before flushing, or include instead.");
        }
        response.resetBuffer();
        Call call = Call.of(request);
        run(call, DispatcherType.FORWARD, request, response);
        if (!call.async.isPending() && !call.isIncluding() && !call.response.hasError()) {
            close(response, call.response.hasWriter());
        }
    }

    /** Through the wrappers, which may hold some of the body and may have chosen either outlet. */
    private static void close(ServletResponse response, boolean hasWriter) throws IOException {
        Closeable outlet;
        try {
            outlet = hasWriter ? response.getWriter() : response.getOutputStream();
        } catch (IllegalStateException e) {
            outlet = hasWriter ? response.getOutputStream() : response.getWriter();
        }
        outlet.close();
    }

    @Override
    public void include(ServletRequest request, ServletResponse response) throws ServletException, IOException {
        run(Call.of(request), DispatcherType.INCLUDE, request, response);
    }

    /** Runs the target with the request looking as {@code type} requires, and then puts that back. */
    void run(Call call, DispatcherType type, ServletRequest request, ServletResponse response)
            throws ServletException, IOException {
        Stage outer = call.stage;
        if (named != null) {
            call.run(outer.enter(type, outer.location(), named, null), null, request, response);
            return;
        }
        Location from = outer.location();
        String uri = from.contextPath() + UriPath.encode(path);
        Mappings.Match match = Location.resolve(context, path);
        boolean includes = type == DispatcherType.INCLUDE;
        Location to =
                new Location(from.contextPath(), uri, query != null || includes ? query : from.query(), path, match);

        Map<String, @Nullable Object> marks = new HashMap<>();
        describe(marks, "include", includes ? to : null);
        if (!includes) {
            describe(marks, type == DispatcherType.ASYNC ? "async" : "forward", call.origin);
        }
        marks.replaceAll(call.request.attributes::swap);
        try {
            call.run(outer.enter(type, includes ? from : to, match.servlet(), query), match.path(), request, response);
        } finally {
            marks.forEach(call.request.attributes::swap);
        }
    }

    private static void describe(Map<String, @Nullable Object> marks, String kind, @Nullable Location location) {
        String prefix = "jakarta.servlet." + kind + ".";
        marks.put(prefix + "request_uri", location == null ? null : location.uri());
        marks.put(prefix + "context_path", location == null ? null : location.contextPath());
        marks.put(
                prefix + "servlet_path",
                location == null ? null : location.match().servletPath());
        marks.put(
                prefix + "path_info", location == null ? null : location.match().pathInfo());
        marks.put(prefix + "query_string", location == null ? null : location.query());
        marks.put(prefix + "mapping", location == null ? null : location.match());
    }
}
