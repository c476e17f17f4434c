package dev.motet.http.mux;

import dev.motet.http.exchange.Body;
import dev.motet.http.exchange.Limits;
import dev.motet.http.exchange.Refusal;
import dev.motet.http.exchange.Targets;
import dev.motet.http.syntax.FieldSyntax;
import io.netty.handler.codec.http.DefaultHttpHeadersFactory;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.AsciiString;
import java.util.Map;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** The fields that open a stream, checked against RFC 9113, section 8. RFC 9114, section 4, asks the same. */
public final class RequestFields {
    private final Iterable<Map.Entry<CharSequence, CharSequence>> fields;

    // Set by the reactor, before any fiber sees this.
    private @Nullable CharSequence scheme;
    private @Nullable CharSequence authority;
    private @Nullable CharSequence host;
    private long size;
    private int count;
    String method = "";
    String target = "";
    long length = Body.UNKNOWN;
    boolean expectsContinue;

    @Nullable
    Refusal refusal;

    private volatile @Nullable HttpHeaders headers;

    private RequestFields(Iterable<Map.Entry<CharSequence, CharSequence>> fields) {
        this.fields = fields;
    }

    /** Null if the request is malformed. The codec has checked names, and the order and number of pseudo-headers. */
    public static @Nullable RequestFields parse(Iterable<Map.Entry<CharSequence, CharSequence>> fields, Limits limits) {
        RequestFields request = new RequestFields(fields);
        for (Map.Entry<CharSequence, CharSequence> field : fields) {
            if (!isValue(field.getValue()) || !request.take(field.getKey(), field.getValue())) {
                return null;
            }
        }
        if (!request.isWhole()) {
            return null;
        }
        request.refusal = request.refusal(limits);
        return request;
    }

    /** The checked trailers, or null if they are malformed. */
    static @Nullable HttpHeaders trailers(Iterable<Map.Entry<CharSequence, CharSequence>> fields) {
        HttpHeaders trailers = newHeaders();
        for (Map.Entry<CharSequence, CharSequence> field : fields) {
            if (isPseudo(field.getKey()) || !isValue(field.getValue())) {
                return null;
            }
            trailers.add(field.getKey(), field.getValue());
        }
        return trailers;
    }

    private static HttpHeaders newHeaders() {
        return DefaultHttpHeadersFactory.headersFactory().withValidation(false).newHeaders();
    }

    private static boolean isPseudo(CharSequence name) {
        return name.isEmpty() || name.charAt(0) == ':';
    }

    private static boolean isValue(CharSequence value) {
        for (int i = 0, last = value.length() - 1; i <= last; i++) {
            char c = value.charAt(i);
            boolean blank = c == ' ' || c == '\t';
            if (blank ? i == 0 || i == last : c < ' ' || c == 0x7f) {
                return false;
            }
        }
        return true;
    }

    private boolean take(CharSequence name, CharSequence value) {
        if (isPseudo(name)) {
            return takePseudo(name.toString(), value);
        }
        count++;
        size += name.length() + ": ".length() + value.length();
        if (HttpHeaderNames.HOST.contentEquals(name)) {
            boolean first = host == null;
            host = value;
            return first;
        } else if (HttpHeaderNames.CONTENT_LENGTH.contentEquals(name)) {
            return takeLength(value);
        } else if (HttpHeaderNames.EXPECT.contentEquals(name)) {
            expectsContinue = HttpHeaderValues.CONTINUE.contentEqualsIgnoreCase(value);
        } else if (HttpHeaderNames.TE.contentEquals(name)) {
            return HttpHeaderValues.TRAILERS.contentEqualsIgnoreCase(value);
        }
        return !ResponseFields.isAboutTheConnection(name);
    }

    private boolean takePseudo(String name, CharSequence value) {
        switch (name) {
            case ":method" -> method = value.toString();
            case ":path" -> target = value.toString();
            case ":scheme" -> scheme = value;
            case ":authority" -> authority = value;
            default -> {
                return false;
            }
        }
        return true;
    }

    private boolean takeLength(CharSequence value) {
        if (length != Body.UNKNOWN) {
            return false;
        }
        length = FieldSyntax.parseLength(value);
        return length >= 0;
    }

    private boolean isWhole() {
        if (!FieldSyntax.isToken(method)) {
            return false;
        }
        if (authority != null && host != null && !AsciiString.contentEqualsIgnoreCase(authority, host)) {
            return false;
        }
        return method.equals("CONNECT") || (scheme != null && (target.startsWith("/") || target.equals("*")));
    }

    private @Nullable Refusal refusal(Limits limits) {
        CharSequence named = authority != null ? authority : host;
        if (method.length() + 1 + target.length() > limits.requestLine()) {
            return limits.lineTooLong();
        } else if (size > limits.headers()) {
            return limits.headersTooLarge();
        } else if (count > limits.headerFields()) {
            return limits.tooManyFields();
        } else if (method.equals("CONNECT")) {
            return Targets.notAProxy();
        } else if (!Targets.isValid(method, target)) {
            return Targets.malformed();
        } else if (named == null || !Targets.isAuthority(named)) {
            return new Refusal(400, "Send an :authority, with a host and an optional port.");
        }
        return length > limits.body() ? limits.bodyTooLarge() : null;
    }

    /** What the fields take in memory. */
    long cost() {
        return size + target.length() + (long) count * Limits.BYTES_PER_FIELD;
    }

    /** The fields as HTTP/1.1 would have carried them. Made on demand, since many a handler never asks. */
    HttpHeaders headers() {
        HttpHeaders known = headers;
        if (known != null) {
            return known;
        }
        HttpHeaders made = newHeaders();
        if (host == null && authority != null) {
            made.add(HttpHeaderNames.HOST, authority);
        }
        StringJoiner cookies = new StringJoiner("; ");
        for (Map.Entry<CharSequence, CharSequence> field : fields) {
            if (HttpHeaderNames.COOKIE.contentEquals(field.getKey())) {
                cookies.add(field.getValue());
            } else if (!isPseudo(field.getKey())) {
                made.add(field.getKey(), field.getValue());
            }
        }
        if (cookies.length() > 0) {
            made.add(HttpHeaderNames.COOKIE, cookies.toString());
        }
        headers = made;
        return made;
    }
}
