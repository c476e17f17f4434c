package dev.motet.http;

import dev.motet.fiber.Fibers;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.http.exchange.Targets;
import dev.motet.http.exchange.Tunnel;
import dev.motet.http.exchange.Upgrade;
import dev.motet.http.request.BodyStream;
import dev.motet.http.request.SharedRequestState;
import dev.motet.http.request.View;
import dev.motet.http.response.Response;
import dev.motet.http.response.ResponseFields;
import dev.motet.http.syntax.Charsets;
import dev.motet.http.syntax.Cookies;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.syntax.Hosts;
import dev.motet.http.syntax.Percent;
import dev.motet.http.syntax.Preferences;
import dev.motet.http.syntax.Queries;
import dev.motet.internal.Accessor;
import dev.motet.internal.Fields;
import dev.motet.io.Connection;
import dev.motet.io.internal.flow.Latch;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.net.SocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One HTTP request, and the means to answer it. It is valid until {@link App#handle} returns. Fibers that the request
 * handler spins may use it too: one may read the body while another writes the response. Its target and headers can be
 * read from any number of fibers and threads at once. Only one at a time may use the body, and the same holds for the
 * response, with its headers, cookies and trailers.
 *
 * <p>Nothing is parsed until it is asked for. Routers and middleware may pass on a <i>view</i> of a request, with
 * another target, say; all views share one connection and one response. For forms see {@link dev.motet.http.form.Form},
 * for files {@link dev.motet.http.files.StaticFiles}, and for events {@link dev.motet.http.sse.EventStream}.
 *
 * <p><b>Cancellation.</b> The methods that send a response may wait for the client, and so can be cancelled, as by a
 * timeout. If that happens before the response has begun, nothing is sent and the handler can still respond. If it does
 * not, and lets the cancellation end the request, a client that is still there gets 503. A response that has begun
 * cannot be replaced. One that is not completed is <i>cut off</i>: the server closes an HTTP/1 connection, or resets an
 * HTTP/2 or HTTP/3 stream, so that the client does not take part of the body for all of it. {@link #progress} tells
 * whether the response has begun.
 */
public final class Request {
    private static final VarHandle SHARED = Fields.handle(MethodHandles.lookup(), "shared", SharedRequestState.class);
    private static final byte[] NO_BODY = {};
    private static final int MAX_TEXT_BYTES = 16 * 1024 * 1024;

    static {
        Accessor.grant(Request.class, new RequestInternals());
    }

    final Exchange exchange;
    private final Dispatcher dispatcher;
    final Response response;

    /** Null in the request that the dispatcher made; in a view, that request, which holds the shared state. */
    private final @Nullable Request origin;

    private final @Nullable View view;
    private volatile @Nullable SharedRequestState shared;

    /** In the request that the dispatcher made, the pattern of the innermost route that has matched. */
    private @Nullable String route;

    Request(Exchange exchange, Dispatcher dispatcher) {
        this.dispatcher = dispatcher;
        this.exchange = exchange;
        this.response = new Response(exchange);
        this.origin = null;
        this.view = null;
    }

    Request(Request base, View view) {
        this.dispatcher = base.dispatcher;
        this.exchange = base.exchange;
        this.response = base.response;
        this.origin = base.origin != null ? base.origin : base;
        this.view = view;
    }

    View view() {
        return view != null ? view : View.of(exchange);
    }

    boolean isOverdue() {
        return dispatcher.overdue;
    }

    Latch stopping() {
        return dispatcher.stopping;
    }

    /** Has the server's whole app handle this request afresh, as if it had come with {@code target}. */
    void handleAs(String target) throws Exception {
        dispatcher.app.handle(new Request(this, View.of(exchange).withTarget(target)));
    }

    Request routed(View routedView, String pattern) {
        (origin != null ? origin : this).route = pattern;
        response.headers().enterApp();
        return new Request(this, routedView);
    }

    @Nullable
    SharedRequestState sharedIfMade() {
        return origin != null ? origin.shared : shared;
    }

    private HttpHeaders fields() {
        return view != null ? view.over(exchange.headers()) : exchange.headers();
    }

    private BodyStream bodyStream() {
        BodyStream wrapped = view != null ? view.body() : null;
        return wrapped != null ? wrapped : new BodyStream(exchange, shared(), null);
    }

    SharedRequestState shared() {
        if (origin != null) {
            return origin.shared();
        }
        if (shared == null) {
            SHARED.compareAndSet(this, (SharedRequestState) null, new SharedRequestState(exchange.account()));
        }
        return Objects.requireNonNull(shared);
    }

    void cleanUp() {
        SharedRequestState made = shared;
        if (made != null) {
            made.cleanUp();
        }
    }

    /** The method as sent, such as {@code "GET"}. */
    public String method() {
        return exchange.method();
    }

    /** One of "HTTP/1.0", "HTTP/1.1", "HTTP/2" and "HTTP/3". */
    public String protocol() {
        return exchange.protocol();
    }

    /** The request target as sent, with its query and its percent-escapes. */
    public String target() {
        return view != null ? view.target() : exchange.target();
    }

    /**
     * A view of this request with another path and query. All of the new path is left to route.
     *
     * @throws IllegalArgumentException unless the target begins with '/' and is percent-encoded
     */
    public Request withTarget(String target) {
        if (!target.startsWith("/") || !target.chars().allMatch(c -> c < 0x7f) || !Targets.isValid(method(), target)) {
            throw new IllegalArgumentException("That is no request target. Begin it with '/', and percent-encode it.");
        }
        return new Request(this, view().withTarget(target));
    }

    /**
     * A view of this request in which a header has these values. With none, it is left out.
     *
     * @throws IllegalArgumentException as {@link #setResponseHeader} does
     */
    public Request withHeader(String name, String... values) {
        for (String value : values) {
            ResponseFields.check(name, value);
        }
        return new Request(this, view().withHeader(name, List.of(values)));
    }

    /**
     * A view of this request whose body is read from {@code body}, which usually wraps this one's. It has no
     * {@code Content-Length}. The limits of {@link #readBytes} and of forms apply to what comes out of it. The caller
     * closes it.
     */
    public Request withBody(InputStream body) {
        BodyStream wrapped = new BodyStream(exchange, shared(), Objects.requireNonNull(body, "body"));
        return new Request(this, view().withHeader("content-length", List.of()).withBody(wrapped));
    }

    /**
     * The path, percent-decoded as UTF-8. It may hold any text, {@code ".."} included.
     *
     * @throws StatusException 400, if it is not UTF-8; {@link #target} has it as it was sent
     */
    public String path() {
        return decodePath(Targets.rawPath(target()));
    }

    /** The part of {@link #path} below where this app is mounted: {@code /bar} for {@code /foo/bar} under {@code /foo}. */
    public String relativePath() {
        String rest = view().rest();
        return rest.isEmpty() ? "/" : decodePath(rest);
    }

    /** What the patterns of the routes that led here have captured, such as the {@code id} of {@code /users/{id}}. */
    public Parameters pathParameters() {
        return Parameters.of(view().parameters());
    }

    private static String decodePath(String sent) {
        return Percent.tryDecode(sent).orElseThrow(() -> new StatusException(400, Targets.NOT_UTF_8));
    }

    /**
     * The pattern of the route that has matched, with the mounts above it, such as {@code /api/users/{id}}. A mount below which
     * nothing has matched ends in {@code /*}. Middleware may ask once the app inside has returned.
     */
    public Optional<String> routePattern() {
        return Optional.ofNullable((origin != null ? origin : this).route);
    }

    /** The query as sent, without its '?'; empty if there is none. */
    public String queryString() {
        String search = Targets.search(target());
        return search.isEmpty() ? "" : search.substring(1);
    }

    /**
     * The query, decoded anew on each call.
     *
     * @throws StatusException 400, if a percent-escape is malformed or the text is not UTF-8
     */
    public Parameters query() {
        Map<String, List<String>> values = new LinkedHashMap<>();
        try {
            Queries.parse(
                    queryString(),
                    (name, value) ->
                            values.computeIfAbsent(name, _ -> new ArrayList<>()).add(value));
        } catch (Charsets.Unreadable e) {
            throw new StatusException(400, "The query is not valid UTF-8. Encode it as that.", e);
        } catch (IllegalArgumentException e) {
            throw new StatusException(400, "The query has a malformed escape. Write a percent sign as %25.", e);
        }
        return Parameters.of(values);
    }

    /** Whether the client used HTTPS. */
    public boolean isSecure() {
        return view != null ? view.secure() : exchange.isSecure();
    }

    /**
     * The chain that the client showed in the TLS handshake, its own certificate first. It has been checked as the server's {@link
     * dev.motet.io.ServerTls} says. Empty if none was shown.
     */
    public List<X509Certificate> clientCertificates() {
        return exchange.clientCertificates();
    }

    /** The host that the client asked for, in lower case and without a port. The client can claim any. */
    public String host() {
        return Hosts.name(view().authority());
    }

    /**
     * The full address that the client asked for.
     *
     * @throws StatusException 400, if what it gave as the host is neither a name nor an address
     */
    public URI uri() {
        View seen = view();
        String rest = target().equals("*") ? "" : Targets.rawPath(target()) + Targets.search(target());
        try {
            if (Hosts.isValid(seen.authority())) {
                return new URI((seen.secure() ? "https://" : "http://") + seen.authority() + Percent.normalize(rest));
            }
            throw new URISyntaxException("Host", "Not a host and port");
        } catch (URISyntaxException e) {
            throw new StatusException(
                    400, "The host is malformed. Send a name or an address, and an optional port.", e);
        }
    }

    /** The first value of a header, whose name may be in any case. */
    public Optional<String> header(String name) {
        return Optional.ofNullable(fields().get(name));
    }

    /** Every value of a header, in order. */
    public List<String> headers(String name) {
        return List.copyOf(fields().getAll(name));
    }

    /** A copy of all the headers, in order, by name in lower case. */
    public Map<String, List<String>> headers() {
        return HeaderValue.byName(fields());
    }

    /** Like {@link #headers()}, for the fields that follow the body. Empty until the body has been read to its end. */
    public Map<String, List<String>> trailers() {
        return HeaderValue.byName(exchange.trailers());
    }

    /** The value of one of the {@link #cookies}. */
    public Optional<String> cookie(String name) {
        return Optional.ofNullable(cookies().get(name));
    }

    /**
     * All the cookies, in order, with their values percent-decoded. One with no '=' is left out, and a value that does not
     * decode to UTF-8 is given as it was sent.
     */
    public Map<String, String> cookies() {
        return Collections.unmodifiableMap(Cookies.parse(headers("cookie")));
    }

    /** Which of the media types on offer {@code Accept} rates highest; empty if it takes none of them. */
    public Optional<String> preferredType(String... offers) {
        return Preferences.type(headers("accept"), List.of(offers));
    }

    /** Which of the codings on offer {@code Accept-Encoding} rates highest; empty if the body is best sent as it is. */
    public Optional<String> preferredEncoding(String... offers) {
        return Preferences.encoding(headers("accept-encoding"), List.of(offers));
    }

    /**
     * The protocols, in lower case, that the client asks to switch to, such as {@code websocket}. Usually there are
     * none.
     */
    public List<String> upgrades() {
        return fields().containsValue("connection", "upgrade", true)
                ? HeaderValue.items(headers("upgrade")).stream()
                        .map(name -> name.toLowerCase(Locale.ROOT))
                        .toList()
                : List.of();
    }

    /**
     * Switches to {@code protocol}: answers 101 with the response headers that have been set, and returns the raw
     * connection, whose first bytes are those that came right behind the request. It is closed when the handler
     * returns. Losing it does not cancel the handler; a server that stops does, after its grace period. A caller that
     * is already cancelled sends nothing, and can still respond.
     *
     * @throws StatusException 426, unless this is HTTP/1.1 with no body and {@link #upgrades} has the protocol
     * @throws IllegalStateException if the response has begun
     */
    public Connection upgrade(String protocol) throws IOException {
        Upgrade offer = exchange.upgrade();
        if (offer == null || !upgrades().contains(protocol.toLowerCase(Locale.ROOT))) {
            if (protocol().startsWith("HTTP/1")) {
                setResponseHeader("upgrade", protocol).setResponseHeader("connection", "upgrade");
            }
            throw new StatusException(426, "Ask to upgrade to " + protocol + ", over HTTP/1.1 and with no body.");
        }
        Fibers.checkpoint();
        return offer.accept(response.claim(101), protocol, Tunnel::install).connection();
    }

    /**
     * The client's address: the other end of the connection, unless {@link dev.motet.http.middleware.TrustedProxies}
     * knows better.
     */
    public SocketAddress remoteAddress() {
        return view != null ? view.remoteAddress() : exchange.remoteAddress();
    }

    /** Whether this request opened its connection, and did not reuse one. */
    public boolean isFirstOnConnection() {
        return exchange.isFirstOnConnection();
    }

    /** The address at this end of the connection. */
    public SocketAddress localAddress() {
        return exchange.localAddress();
    }

    /** A name for this request in logs, unique across processes. It is no secret, and never comes from the client. */
    public String id() {
        return shared().id();
    }

    /** How much has been read and written, and whether the response has begun. */
    public Progress progress() {
        SharedRequestState read = shared();
        return new ProgressSnapshot(read.bytesRead(), read.bodyEnded(), response.status(), response.bytesWritten());
    }

    /**
     * The body, as it arrives; the client is held back while it is not read. Each {@code read} is a wait that can be
     * cancelled, and then takes no bytes; the stream's bulk methods, such as {@code readAllBytes}, lose what they had
     * gathered. If a read fails by the client's fault, let the exception pass and the client gets the fitting 4xx
     * status.
     */
    public InputStream body() {
        return bodyStream();
    }

    /**
     * Reads the rest of the {@link #body} into memory. More than {@code maxBytes} fails, and gets the client a 413. So
     * does more than the server's memory budget could ever hold, and a lack of room in it gets a 503. If
     * this fails or is cancelled, what it had read is lost, and a second call throws {@link IllegalStateException}.
     */
    public byte[] readBytes(int maxBytes) throws IOException {
        return bodyStream().readUpTo(maxBytes);
    }

    /**
     * Like {@link #readBytes}, up to 16 MiB, as text. The charset is that of a byte order mark, which is removed, or
     * else that of {@code Content-Type}, or else UTF-8.
     *
     * @throws StatusException 415 if the charset is unknown, and 400 if the body is not valid in it
     */
    public String readText() throws IOException {
        try {
            Charset charset = Charsets.nameIn(fields().get("content-type"))
                    .map(Charsets::named)
                    .orElse(StandardCharsets.UTF_8);
            return Charsets.decodeBody(readBytes(MAX_TEXT_BYTES), charset);
        } catch (Charsets.Unreadable e) {
            throw new StatusException(e.status, String.valueOf(e.getMessage()), e);
        }
    }

    /**
     * Sets a header of the response, replacing any of that name.
     *
     * @throws IllegalArgumentException if the name is not an HTTP token, or the value holds CR, LF, another control
     *     character or one beyond ISO 8859-1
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

    /** Adds a {@code Set-Cookie} header to the response; see {@link #addResponseHeader}. */
    public Request setCookie(Cookie cookie) {
        return addResponseHeader("set-cookie", cookie.encode(isSecure()));
    }

    /**
     * Sets a field that follows the response's body, such as a checksum. HTTP/1 drops it if a {@code Content-Length}
     * was set, and HTTP/1.0 always.
     *
     * @throws IllegalArgumentException as {@link #setResponseHeader} does, and for a field that must precede the body
     * @throws IllegalStateException if the response has ended
     */
    public Request setResponseTrailer(String name, String value) {
        response.trailer(name, value);
        return this;
    }

    /** Like {@link #redirect(int, String)}, with status 302. If it is cancelled, nothing is sent. */
    public void redirect(String location) throws IOException {
        redirect(302, location);
    }

    /**
     * Sends the client to {@code location}, which may be relative. Spaces, control characters and letters beyond ASCII
     * in it are percent-encoded. If this is cancelled, nothing is sent and the handler can still respond, but the
     * {@code Location} header stays set.
     *
     * @throws IllegalArgumentException unless the status is 301, 302, 303, 307 or 308
     * @throws IllegalStateException if the response has begun
     */
    public void redirect(int status, String location) throws IOException {
        if (!Set.of(301, 302, 303, 307, 308).contains(status)) {
            throw new IllegalArgumentException(status + " does not redirect. Use 301, 302, 303, 307 or 308.");
        }
        setResponseHeader("location", Percent.encode(location, "\"<>\\")).respond(status);
    }

    /**
     * Responds 200 with {@code text}; see {@link #respond(int, String)}. A cancellation in the middle of the body cuts
     * the response off.
     */
    public void respond(String text) throws IOException {
        respond(200, text);
    }

    /**
     * Responds 200 with {@code body}; see {@link #respond(int, byte[])}. A cancellation in the middle of the body cuts
     * the response off.
     */
    public void respond(byte[] body) throws IOException {
        respond(200, body);
    }

    /** Responds with no body. If this is cancelled, nothing is sent and the handler can still respond. */
    public void respond(int status) throws IOException {
        response.send(status, null, NO_BODY);
    }

    /**
     * Like {@link #respond(int, byte[])}, as {@code text/plain} unless a type was set, and as UTF-8 unless that names
     * another charset. A cancellation in the middle of the body cuts the response off.
     *
     * @throws IllegalArgumentException if that charset lacks one of the characters
     */
    public void respond(int status, String text) throws IOException {
        response.send(status, Head.TEXT, Charsets.encode(text, response.field("content-type")));
    }

    /**
     * Sends the whole response, as {@code application/octet-stream} unless a type was set. It waits while the client is
     * slow to read.
     *
     * <p>If it is cancelled before the status and headers have been sent, nothing is sent and the handler can still
     * respond. A small body goes with the headers in one step. A larger one may have to wait after them, and a
     * cancellation then cuts the response off, even if the handler catches it. Responding again then throws
     * {@link IllegalStateException}.
     *
     * @throws IllegalArgumentException unless the status is from 200 to 599
     * @throws IllegalStateException if the response has begun
     */
    public void respond(int status, byte[] body) throws IOException {
        response.send(status, "application/octet-stream", body);
    }

    /**
     * Like {@link #respondStreaming(int)}, with status 200. A write that is cancelled part-way cuts the response off.
     */
    public OutputStream respondStreaming() throws IOException {
        return respondStreaming(200);
    }

    /**
     * Sends the status and headers, and returns the body's stream, for one fiber at a time. {@code flush()} sends what
     * has been written, and {@code close()} ends the response, as does returning from the handler. If the handler
     * throws while the stream is open, the client sees that the response was cut off; so where that matters, do not
     * close it by try-with-resources. A {@code Content-Length} header, if set, must match the number of bytes written.
     *
     * <p>If this call is cancelled, nothing is sent and the handler can still respond. Writes and flushes wait while
     * the client is slow to read, and can be cancelled too. A write that is cancelled before any of its bytes have been
     * taken leaves the stream usable. After one that is cancelled part-way, the response cannot be completed: later
     * attempts to send or to close throw an {@code IOException}, and the response is cut off. The caller cannot tell
     * which of the two happened, so it should give the response up by throwing. In a cancelled scope, {@code close()}
     * cuts the response off too.
     *
     * <p>For a HEAD request the bytes are dropped. After a second of that, a write ends the response and throws an {@code
     * IOException} that is not logged.
     *
     * @throws IllegalStateException if the response has begun
     */
    public OutputStream respondStreaming(int status) throws IOException {
        return response.stream(status, null);
    }

    /** The method and target, in printable ASCII, so that it is safe to log. */
    @Override
    public String toString() {
        return (method() + " " + target()).replaceAll("[^ -~]", "?");
    }
}
