package dev.motet.test;

import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Cancelled;
import dev.motet.fiber.Fiber;
import dev.motet.fiber.Fibers;
import dev.motet.fiber.Loop;
import dev.motet.http.App;
import dev.motet.http.bridge.Requests;
import dev.motet.http.exchange.Targets;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A request that runs an {@link App} with no socket. The app gets a real {@link dev.motet.http.Request}, and its failures
 * are answered and logged as on a server. Not thread-safe; it may be sent any number of times.
 *
 * {@snippet :
 * MockResponse response = MockRequest.post("/notes").header("Accept", "text/plain").body("Buy milk").sendTo(app);
 * assertEquals(201, response.status());
 * }
 */
public final class MockRequest {
    final String method;
    final String target;
    final HttpHeaders headers = new DefaultHttpHeaders();
    final HttpHeaders trailers = new DefaultHttpHeaders();
    List<byte[]> chunks = List.of();
    boolean chunked;
    boolean secure;
    List<X509Certificate> clientCertificates = List.of();
    SocketAddress remoteAddress = new InetSocketAddress(InetAddress.getLoopbackAddress(), 49_152);
    int chunksWanted = Integer.MAX_VALUE;

    private MockRequest(String method, String target) {
        this.method = method;
        this.target = new String(target.getBytes(StandardCharsets.UTF_8), StandardCharsets.ISO_8859_1);
        if (!Targets.isValid(method, this.target)) {
            throw new IllegalArgumentException(
                    "'" + target + "' is no request target. Begin it with '/', and percent-encode it.");
        }
    }

    /** A GET; see {@link #of}. */
    public static MockRequest get(String target) {
        return of("GET", target);
    }

    /** A POST; see {@link #of}. */
    public static MockRequest post(String target) {
        return of("POST", target);
    }

    /** A PUT; see {@link #of}. */
    public static MockRequest put(String target) {
        return of("PUT", target);
    }

    /** A PATCH; see {@link #of}. */
    public static MockRequest patch(String target) {
        return of("PATCH", target);
    }

    /** A DELETE; see {@link #of}. */
    public static MockRequest delete(String target) {
        return of("DELETE", target);
    }

    /**
     * An HTTP/1.1 request with no body, from and to localhost.
     *
     * @throws IllegalArgumentException if a server would refuse the target
     */
    public static MockRequest of(String method, String target) {
        return new MockRequest(method, target);
    }

    /** Adds a header line. {@code Host} and the body's framing are added unless they are given here. */
    public MockRequest header(String name, String value) {
        headers.add(name, value);
        return this;
    }

    /** Adds a field that follows the body. */
    public MockRequest trailer(String name, String value) {
        trailers.add(name, value);
        return this;
    }

    /** Sets the body, as UTF-8. */
    public MockRequest body(String text) {
        return body(text.getBytes(StandardCharsets.UTF_8));
    }

    /** Sets the body. */
    public MockRequest body(byte[] bytes) {
        chunks = List.of(bytes.clone());
        chunked = false;
        return this;
    }

    /** Sets the body, as UTF-8, and its {@code Content-Type}, such as {@code application/json}. */
    public MockRequest body(String type, String text) {
        return body(type, text.getBytes(StandardCharsets.UTF_8));
    }

    /** Sets the body and its {@code Content-Type}. */
    public MockRequest body(String type, byte[] bytes) {
        headers.set("content-type", type);
        return body(bytes);
    }

    /** Sets a body of unknown length, which arrives in these pieces: no read gives more than one. */
    public MockRequest chunks(List<byte[]> pieces) {
        chunks = pieces.stream().map(byte[]::clone).toList();
        chunked = true;
        return this;
    }

    /** Sets the body to a URL-encoded form, with its {@code Content-Type}. */
    public MockRequest form(Map<String, String> fields) {
        return body(
                "application/x-www-form-urlencoded",
                fields.entrySet().stream()
                        .map(field -> URLEncoder.encode(field.getKey(), StandardCharsets.UTF_8) + "="
                                + URLEncoder.encode(field.getValue(), StandardCharsets.UTF_8))
                        .collect(Collectors.joining("&")));
    }

    /** Makes the request come over HTTPS. */
    public MockRequest secure() {
        secure = true;
        return this;
    }

    /** Makes the request come over HTTPS, from a client that has shown {@code chain}. */
    public MockRequest clientCertificates(List<X509Certificate> chain) {
        clientCertificates = List.copyOf(chain);
        return secure();
    }

    /** Makes the request come from {@code address}. */
    public MockRequest from(SocketAddress address) {
        remoteAddress = Objects.requireNonNull(address, "address");
        return this;
    }

    /**
     * Makes the client go away, which cancels the handler, once it has {@code count} of the response's {@link
     * MockResponse#chunks}. This is how to test a stream that never ends.
     *
     * @throws IllegalArgumentException if {@code count} is below 1
     */
    public MockRequest leaveAfterChunks(int count) {
        if (count < 1) {
            throw new IllegalArgumentException("The client cannot leave after " + count + " chunks. Pass 1 or more.");
        }
        chunksWanted = count;
        return this;
    }

    /**
     * Runs {@code app} until it has ended, under the caller's effect handlers: on the calling fiber if there is one, and
     * else on a fiber of its own. Cancelling the caller cancels the app.
     */
    public MockResponse sendTo(App app) {
        if (Fiber.current().isPresent()) {
            return exchangeWith(app);
        }
        return Loop.isSupported() ? Fibers.run(() -> exchangeWith(app)) : Fibers.runParallel(() -> exchangeWith(app));
    }

    private MockResponse exchangeWith(App app) {
        CancelScope connection = CancelScope.create();
        MockExchange exchange = new MockExchange(this, connection);
        AtomicReference<@Nullable Throwable> failure = new AtomicReference<>();
        App watched = request -> {
            try {
                Fibers.enclose(() -> app.handle(request));
            } catch (Cancelled signal) {
                throw signal;
            } catch (Throwable e) {
                failure.set(e);
                throw e;
            }
        };
        try {
            connection.run(() -> Requests.handler(watched).handle(exchange));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return exchange.response(failure.get());
    }
}
