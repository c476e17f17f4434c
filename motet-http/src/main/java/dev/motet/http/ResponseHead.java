package dev.motet.http;

import dev.motet.http.response.Draft;
import dev.motet.http.syntax.HeaderValue;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;

/** A response that is about to begin, as a {@link ResponseFilter} sees it. It is valid until that filter returns. */
public final class ResponseHead {
    /** A factory for the stream through which a body passes. */
    @FunctionalInterface
    public interface BodyWrapper {
        /**
         * Returns the stream that gets the app's bytes, flushes and close, and writes to {@code out}, which never waits. It is
         * closed however the response ends.
         */
        OutputStream wrap(OutputStream out) throws IOException;
    }

    private final Draft draft;

    ResponseHead(Draft draft) {
        this.draft = draft;
    }

    /** The status: from 200 to 599, or 101 for a switch of protocols. */
    public int status() {
        return draft.status();
    }

    /** The number of bytes in the body; empty for a stream of unknown length, and once the body is wrapped. */
    public OptionalLong length() {
        return draft.length() < 0 ? OptionalLong.empty() : OptionalLong.of(draft.length());
    }

    /** The first value of a header, whose name may be in any case. */
    public Optional<String> header(String name) {
        return headers(name).stream().findFirst();
    }

    /** Every value of a header, in order. */
    public List<String> headers(String name) {
        return draft.fields(name);
    }

    /** As {@link Request#setResponseHeader}. */
    public ResponseHead setHeader(String name, String value) {
        draft.response().field(name, value, true);
        return this;
    }

    /** As {@link Request#addResponseHeader}. */
    public ResponseHead addHeader(String name, String value) {
        draft.response().field(name, value, false);
        return this;
    }

    /** Removes every line of a header. */
    public ResponseHead removeHeader(String name) {
        draft.remove(name);
        return this;
    }

    /** Adds {@code requestHeader} to {@code Vary}, unless that covers it already. */
    public ResponseHead varyBy(String requestHeader) {
        boolean covered = HeaderValue.items(headers("vary")).stream()
                .anyMatch(item -> item.equals("*") || item.equalsIgnoreCase(requestHeader));
        return covered ? this : addHeader("vary", requestHeader);
    }

    /**
     * Sends the body through the stream that {@code wrapper} makes, and drops any {@code Content-Length} that was set. For a
     * status that has no body, it does nothing.
     */
    public ResponseHead wrapBody(BodyWrapper wrapper) {
        draft.wrap(Objects.requireNonNull(wrapper, "wrapper")::wrap);
        return this;
    }
}
