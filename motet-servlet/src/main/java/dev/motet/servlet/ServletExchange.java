package dev.motet.servlet;

import dev.motet.fiber.Action;
import dev.motet.http.exchange.DescribedExchange;
import dev.motet.http.exchange.Head;
import dev.motet.http.response.ResponseFields;
import io.netty.handler.codec.http.EmptyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.SocketException;
import java.util.Collections;
import java.util.HashSet;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** An exchange that a servlet container carries. One fiber may read while another writes. */
final class ServletExchange extends DescribedExchange {
    private final HttpServletRequest request;
    private final HttpServletResponse response;
    private final Map<String, String> trailers = new ConcurrentHashMap<>();
    private volatile boolean ended;
    private volatile @Nullable IOException loss; // why the client can no longer be reached

    ServletExchange(HttpServletRequest request, HttpServletResponse response) {
        String query = request.getQueryString();
        super(new Description(
                request.getMethod(),
                request.getRequestURI() + (query == null ? "" : "?" + query),
                request.getProtocol().replaceFirst("([23])\\.0$", "$1"),
                request.isSecure(),
                ResponseFields.create(),
                address(request.getRemoteAddr(), request.getRemotePort()),
                address(request.getLocalAddr(), request.getLocalPort())));
        this.request = request;
        this.response = response;
        for (String name : Collections.list(request.getHeaderNames())) {
            headers().set(name, Collections.list(request.getHeaders(name)));
        }
    }

    @Override
    public HttpHeaders trailers() {
        HttpHeaders fields = ResponseFields.create();
        if (request.isTrailerFieldsReady()) {
            request.getTrailerFields().forEach(fields::add);
        }
        return fields;
    }

    @Override
    public int read(byte[] buffer, int offset, int length) throws IOException {
        return request.getInputStream().read(buffer, offset, length);
    }

    @Override
    public void respond(Head head, byte[] body) throws IOException {
        describe(head);
        if (!head.forbidsBody() && (body.length > 0 || head.declaredLength() < 0)) {
            response.setContentLength(body.length);
            write(body, 0, body.length);
        }
        ended = true;
    }

    @Override
    public void begin(Head head) {
        describe(head);
        // Containers want to know of trailers before the body, and only a chunked one can have them.
        boolean chunked = head.declaredLength() < 0 && !protocol().equals("HTTP/1.0");
        if (chunked && head.field("trailer") != null) {
            response.setTrailerFields(() -> trailers);
        }
    }

    private void describe(Head head) {
        response.setStatus(head.status());
        if (head.defaultType() != null && !head.forbidsBody() && response.getContentType() == null) {
            response.setContentType(head.defaultType());
        }
        Set<String> seen = new HashSet<>(Set.of("set-cookie", "vary")); // these add to what filters have set
        for (var field : Objects.requireNonNullElse(head.fields(), EmptyHttpHeaders.INSTANCE)) {
            String name = field.getKey().toLowerCase(Locale.ROOT);
            if (name.equals("content-type")) {
                response.setContentType(field.getValue());
            } else if (name.equals("content-length")) {
                response.setContentLengthLong(head.declaredLength());
            } else if (seen.add(name)) {
                response.setHeader(field.getKey(), field.getValue());
            } else {
                response.addHeader(field.getKey(), field.getValue());
            }
        }
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
        send(() -> response.getOutputStream().write(bytes, offset, length));
    }

    @Override
    public void flush() throws IOException {
        send(() -> response.getOutputStream().flush());
    }

    private void send(Action<IOException> step) throws IOException {
        try {
            step.run();
        } catch (IOException e) {
            loss = e;
            throw new SocketException("The connection to the client is lost.", e);
        }
    }

    @Override
    public void end(byte[] bytes, int length, @Nullable HttpHeaders last) throws IOException {
        if (last != null) {
            last.forEach(field -> trailers.put(field.getKey(), field.getValue()));
        }
        write(bytes, 0, length);
        ended = true;
    }

    @Override
    public boolean isBroken() {
        return loss != null;
    }

    void checkEnded() throws IOException {
        if (!ended) {
            throw Objects.requireNonNullElse(loss, new IOException("The app failed after its response had begun."));
        }
    }
}
