package dev.motet.http.h1;

import dev.motet.http.exchange.Limits;
import dev.motet.http.exchange.Refusal;
import dev.motet.http.exchange.Targets;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import java.util.Iterator;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The checks for the requests that RFC 9112 asks a server to refuse, beyond those that the decoder makes. */
final class RequestChecks {
    private RequestChecks() {}

    /** Why a decoded head cannot be served, or null if it can. */
    static @Nullable Refusal refusal(HttpRequest request, Limits limits) {
        Throwable malformed = request.decoderResult().cause();
        if (malformed instanceof RequestDecoder.TooManyFields) {
            return limits.tooManyFields();
        }
        if (malformed instanceof TooLongHttpLineException) {
            return limits.lineTooLong();
        }
        if (malformed instanceof TooLongHttpHeaderException) {
            return limits.headersTooLarge();
        }
        HttpVersion version = request.protocolVersion();
        if (malformed != null || !version.protocolName().equals("HTTP")) {
            return new Refusal(400, "The request line or a header is malformed.");
        }
        if (version.majorVersion() != 1) {
            return new Refusal(505, "Use HTTP/1.1.");
        }
        if (request.method().equals(HttpMethod.CONNECT)) {
            return Targets.notAProxy();
        }
        if (!Targets.isValid(request.method().name(), request.uri())) {
            return Targets.malformed();
        }
        if (!hasOneHost(request.headers(), version.minorVersion() == 0)) {
            return new Refusal(400, "Send exactly one Host header, with a host and an optional port.");
        }
        return null;
    }

    /** Section 3.2. */
    private static boolean hasOneHost(HttpHeaders headers, boolean optional) {
        Iterator<? extends CharSequence> hosts = headers.valueCharSequenceIterator(HttpHeaderNames.HOST);
        if (!hosts.hasNext()) {
            return optional;
        }
        CharSequence host = hosts.next();
        return (host.isEmpty() || Targets.isAuthority(host)) && !hosts.hasNext();
    }

    /** Section 6.1: a body whose length is in doubt could smuggle a second request past a proxy. */
    static @Nullable Refusal ofTransferEncoding(HttpRequest request) {
        HttpHeaders headers = request.headers();
        String codings = String.join(",", headers.getAll(HttpHeaderNames.TRANSFER_ENCODING))
                .toLowerCase(Locale.ROOT);
        if (request.protocolVersion().minorVersion() == 0
                || headers.contains(HttpHeaderNames.CONTENT_LENGTH)
                || !codings.substring(codings.lastIndexOf(',') + 1).strip().equals("chunked")) {
            return new Refusal(400, "Give the body's length by one of Content-Length and Transfer-Encoding: chunked.");
        }
        return codings.equals("chunked") ? null : new Refusal(501, "The only transfer coding supported is chunked.");
    }
}
