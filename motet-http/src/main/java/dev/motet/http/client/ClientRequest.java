package dev.motet.http.client;

import dev.motet.http.client.pool.Origin;
import dev.motet.http.client.pool.Outgoing;
import dev.motet.http.syntax.Charsets;
import dev.motet.http.syntax.FieldSyntax;
import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaders;
import java.net.URI;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;

/**
 * A request for a {@link Client} to send: a method, an address, headers and a body. Immutable, so it may be sent many
 * times and from any thread.
 */
public final class ClientRequest {
    static final byte[] NO_BODY = {};
    private static final Set<String> OF_THE_CONNECTION =
            Set.of("connection", "keep-alive", "proxy-connection", "transfer-encoding", "upgrade");

    private final String method;
    private final URI uri;
    final Origin origin;

    /** Never changed. */
    final HttpHeaders fields;

    final byte[] body;

    ClientRequest(String method, URI uri, HttpHeaders fields, byte[] body) {
        this.method = method;
        this.uri = uri;
        this.origin = Origin.of(uri);
        this.fields = fields;
        this.body = body;
    }

    /**
     * A request with no headers and no body.
     *
     * @throws IllegalArgumentException if the method is no token or is CONNECT, or unless {@code uri} has the scheme
     *     http, https, ws or wss, a host, and no user name
     */
    public static ClientRequest of(String method, URI uri) {
        if (!FieldSyntax.isToken(method) || method.equals("CONNECT")) {
            throw new IllegalArgumentException("The method must be a token such as GET, and cannot be CONNECT.");
        }
        return new ClientRequest(method, uri, new DefaultHttpHeaders(), NO_BODY);
    }

    /** A GET; see {@link #of}. */
    public static ClientRequest get(URI uri) {
        return of("GET", uri);
    }

    /** A POST; see {@link #of}. */
    public static ClientRequest post(URI uri) {
        return of("POST", uri);
    }

    /** A PUT; see {@link #of}. */
    public static ClientRequest put(URI uri) {
        return of("PUT", uri);
    }

    /** A PATCH; see {@link #of}. */
    public static ClientRequest patch(URI uri) {
        return of("PATCH", uri);
    }

    /** A DELETE; see {@link #of}. */
    public static ClientRequest delete(URI uri) {
        return of("DELETE", uri);
    }

    /**
     * A copy with one more header line. {@code Host} replaces the one that the address gives, and {@code Content-Length}
     * counts only for a body that is streamed.
     *
     * @throws IllegalArgumentException if the name is no token or belongs to the connection, as {@code Connection} and
     *     {@code Transfer-Encoding} do, or if the value holds CR, LF, another control character or one beyond ISO 8859-1
     */
    public ClientRequest header(String name, String value) {
        String lower = name.toLowerCase(Locale.ROOT);
        if (!FieldSyntax.isToken(name)) {
            throw new IllegalArgumentException("A header name must be a token: letters, digits and marks such as '-'.");
        }
        if (OF_THE_CONNECTION.contains(lower)) {
            throw new IllegalArgumentException("The client sets " + name + " itself. Leave it out.");
        }
        if (!value.chars().allMatch(FieldSyntax::isValueChar)) {
            throw new IllegalArgumentException("The value of header " + name
                    + " holds a character that a header cannot carry. Percent-encode it.");
        }
        if (lower.equals("content-length") && FieldSyntax.parseLength(value.strip()) < 0) {
            throw new IllegalArgumentException("Content-Length must be a number of bytes.");
        }
        HttpHeaders more = fields.copy();
        if (lower.equals("host") || lower.equals("content-length")) {
            more.remove(name);
        }
        return new ClientRequest(method, uri, more.add(name, value.strip()), body);
    }

    /** A copy with no line of this header. */
    public ClientRequest withoutHeader(String name) {
        return fields.contains(name)
                ? new ClientRequest(method, uri, fields.copy().remove(name), body)
                : this;
    }

    /**
     * A copy with {@code text} as its body, of {@code type}, such as {@code application/json}. It is sent in UTF-8 unless
     * the type names another charset.
     *
     * @throws IllegalArgumentException if that charset lacks one of the characters
     */
    public ClientRequest body(String type, String text) {
        return holding(type, Charsets.encode(text, type));
    }

    /** A copy with a copy of {@code bytes} as its body. To stream a body, use {@link Client#open}. */
    public ClientRequest body(String type, byte[] bytes) {
        return holding(type, bytes.clone());
    }

    private ClientRequest holding(String type, byte[] bytes) {
        return new ClientRequest(method, uri, fields.copy().remove("content-type"), bytes).header("content-type", type);
    }

    /** The method, such as {@code "GET"}. */
    public String method() {
        return method;
    }

    /** The address to which the request is sent. */
    public URI uri() {
        return uri;
    }

    Outgoing outgoing(boolean streamed) {
        String text = uri.toASCIIString();
        URI ascii = text.equals(uri.toString()) ? uri : URI.create(text);
        String path = Objects.requireNonNullElse(ascii.getRawPath(), "");
        String target = (path.isEmpty() ? "/" : path) + (ascii.getRawQuery() == null ? "" : "?" + ascii.getRawQuery());
        HttpHeaders sent =
                fields.contains("user-agent") ? fields : fields.copy().add("user-agent", "Motet");
        return new Outgoing(origin, method, target, sent, streamed ? null : body);
    }

    /** The method and the address without its query, which may hold a secret. */
    @Override
    public String toString() {
        return method + " " + origin + uri.getRawPath();
    }
}
