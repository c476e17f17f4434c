package dev.motet.test;

import dev.motet.http.syntax.Charsets;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.ByteArrayOutputStream;
import java.nio.charset.Charset;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The response that a client would have got for a {@link MockRequest}, without the headers that a protocol adds. Immutable. */
public final class MockResponse {
    private final int status;
    private final HttpHeaders headers;
    private final List<byte[]> chunks;
    private final HttpHeaders trailers;
    private final boolean complete;
    private final long unreadBytes;
    private final @Nullable Throwable failure;

    MockResponse(
            int status,
            HttpHeaders headers,
            List<byte[]> chunks,
            HttpHeaders trailers,
            boolean complete,
            long unreadBytes,
            @Nullable Throwable failure) {
        this.status = status;
        this.headers = headers;
        this.chunks = List.copyOf(chunks);
        this.trailers = trailers;
        this.complete = complete;
        this.unreadBytes = unreadBytes;
        this.failure = failure;
    }

    /** The status; 500 if the app failed or returned before it responded. */
    public int status() {
        return status;
    }

    /** The first value of a header, whose name may be in any case. */
    public Optional<String> header(String name) {
        return Optional.ofNullable(headers.get(name));
    }

    /** Every value of a header, in order. */
    public List<String> headers(String name) {
        return List.copyOf(headers.getAll(name));
    }

    /** The value of a field that followed the body. */
    public Optional<String> trailer(String name) {
        return Optional.ofNullable(trailers.get(name));
    }

    /** The body as it was sent, and so compressed if the app compressed it. */
    public byte[] bytes() {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        chunks.forEach(all::writeBytes);
        return all.toByteArray();
    }

    /** The body, in the charset of its {@code Content-Type} or else as UTF-8. */
    public String text() {
        return new String(bytes(), charset());
    }

    private Charset charset() {
        return Charsets.declaredOrUtf8(header("content-type").orElse(null));
    }

    /** The {@link #text}, in order, divided where the app flushed. */
    public List<String> chunks() {
        return chunks.stream().map(chunk -> new String(chunk, charset())).toList();
    }

    /** Whether the response was ended, and not cut off. */
    public boolean isComplete() {
        return complete;
    }

    /** Whether the app read every byte of the request's body. */
    public boolean bodyWasRead() {
        return unreadBytes == 0;
    }

    /**
     * What the app threw, a {@link dev.motet.http.StatusException} included. Empty if middleware answered the error.
     */
    public Optional<Throwable> failure() {
        return Optional.ofNullable(failure);
    }

    @Override
    public String toString() {
        return status + " " + headers.entries() + " " + text() + (failure == null ? "" : " after " + failure);
    }
}
