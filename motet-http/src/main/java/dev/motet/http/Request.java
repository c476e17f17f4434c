package dev.motet.http;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.http.exchange.Targets;
import dev.motet.http.response.Response;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.SocketAddress;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * One HTTP request, and the means to answer it. It is good until {@link App#handle} returns. Fibers that the handler
 * spins may use it too: one may read the body while another writes the response.
 */
public final class Request {
    private static final byte[] NO_BODY = {};

    private final Exchange exchange;
    final Response response;

    Request(Exchange exchange) {
        this.exchange = exchange;
        this.response = new Response(exchange);
    }

    /** The method as sent, such as {@code "GET"}. */
    public String method() {
        return exchange.method();
    }

    /** The request target as sent, with its query and its percent-escapes. */
    public String target() {
        return exchange.target();
    }

    /** The path, percent-decoded as UTF-8. It may hold any text, {@code ".."} included. */
    public String path() {
        return Targets.path(exchange.target());
    }

    /** The first value of a header, whose name may be in any case. */
    public Optional<String> header(String name) {
        return Optional.ofNullable(exchange.headers().get(name));
    }

    /** Every value of a header, in order. */
    public List<String> headers(String name) {
        return List.copyOf(exchange.headers().getAll(name));
    }

    /** The address at the other end of the connection. */
    public SocketAddress remoteAddress() {
        return exchange.remoteAddress();
    }

    /**
     * The body, as it arrives; the client is held back while it is not read. Each read is a wait that can be cancelled.
     * If a read fails by the client's fault, let the exception pass and the client gets the fitting 4xx status.
     */
    public InputStream body() {
        return new InputStream() {
            @Override
            public int read() throws IOException {
                byte[] one = new byte[1];
                return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
            }

            @Override
            public int read(byte[] buffer, int offset, int length) throws IOException {
                Objects.checkFromIndexSize(offset, length, buffer.length);
                return length == 0 ? 0 : exchange.read(buffer, offset, length);
            }
        };
    }

    /**
     * Sets a header of the response, replacing any of that name.
     *
     * @throws IllegalArgumentException if the name is no token, or the value holds CR, LF, another control character or
     *     one beyond ISO 8859-1
     * @throws IllegalStateException if the response has begun
     */
    public Request setResponseHeader(String name, String value) {
        response.field(name, value, true);
        return this;
    }

    /** Like {@link #setResponseHeader}, but adds a further line, as each {@code Set-Cookie} needs. */
    public Request addResponseHeader(String name, String value) {
        response.field(name, value, false);
        return this;
    }

    /** Responds 200 with {@code text}; see {@link #respond(int, String)}. */
    public void respond(String text) throws IOException {
        respond(200, text);
    }

    /** Responds 200 with {@code body}; see {@link #respond(int, byte[])}. */
    public void respond(byte[] body) throws IOException {
        respond(200, body);
    }

    /** Responds with no body. */
    public void respond(int status) throws IOException {
        response.send(status, null, NO_BODY);
    }

    /** Like {@link #respond(int, byte[])}, as UTF-8, and as {@code text/plain} unless a type was set. */
    public void respond(int status, String text) throws IOException {
        response.send(status, Head.TEXT, text.getBytes(StandardCharsets.UTF_8));
    }

    /**
     * Sends the whole response, as {@code application/octet-stream} unless a type was set. Waits while the client is
     * backed up; if cancelled part-way through a large body, the response is cut off.
     *
     * @throws IllegalArgumentException unless the status is from 200 to 599
     * @throws IllegalStateException if the response has begun
     */
    public void respond(int status, byte[] body) throws IOException {
        response.send(status, "application/octet-stream", body);
    }

    /** Like {@link #respondStreaming(int)}, with status 200. */
    public OutputStream respondStreaming() throws IOException {
        return respondStreaming(200);
    }

    /**
     * Sends the status and headers, and returns the body's stream, for one fiber at a time. {@code flush()} sends what
     * has been written, and {@code close()} ends the response, as does returning from the handler. If the handler
     * throws while the stream is open, the client sees that the response was cut off; so where that matters, do not
     * close it by try-with-resources. A {@code Content-Length} header, if set, must be kept to.
     *
     * @throws IllegalStateException if the response has begun
     */
    public OutputStream respondStreaming(int status) throws IOException {
        return response.stream(status);
    }

    /** The method and target, in printable ASCII, so that it is safe to log. */
    @Override
    public String toString() {
        return (method() + " " + target()).replaceAll("[^ -~]", "?");
    }
}
