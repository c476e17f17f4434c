package dev.motet.http.response;

import java.io.IOException;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One attempt to begin a response, on its way through the filters of middleware. For the one fiber that responds. */
public final class Draft {
    /** A step of middleware that may change a response before it begins. */
    @FunctionalInterface
    public interface Filter {
        void filter(Draft draft) throws IOException;
    }

    /** A function that wraps the stream of a response's body, as a compressor does. */
    @FunctionalInterface
    public interface Wrapper {
        OutputStream wrap(OutputStream out) throws IOException;
    }

    /** The filters in force, innermost first. */
    public record Filters(Filter filter, @Nullable Filters outer) {}

    private final Response response;
    private final int status;
    private final List<Wrapper> wrappers = new ArrayList<>(1);
    private long length;

    /** A {@code length} below zero is unknown. */
    Draft(Response response, int status, long length) {
        this.response = response;
        this.status = status;
        this.length = length;
    }

    public Response response() {
        return response;
    }

    public int status() {
        return status;
    }

    public long length() {
        return length;
    }

    public List<String> fields(String name) {
        return response.headers.all(name);
    }

    public void remove(String name) {
        response.requireNotBegun();
        response.headers.remove(name);
    }

    public void wrap(Wrapper wrapper) {
        if (status >= 200 && status != 204 && status != 304) {
            remove("content-length");
            wrappers.add(wrapper);
            length = -1;
        }
    }

    /** Runs the filters, and returns what the body must pass through, if anything. */
    @Nullable
    WrappedBody pass(Filters innermost) throws IOException {
        for (Filters each = innermost; each != null; each = each.outer) {
            each.filter.filter(this);
        }
        return wrappers.isEmpty() ? null : new WrappedBody(wrappers.reversed());
    }
}
