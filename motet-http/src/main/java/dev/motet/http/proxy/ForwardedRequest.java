package dev.motet.http.proxy;

import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.client.pool.Outgoing;
import dev.motet.http.client.pool.Transfer;
import dev.motet.http.client.pool.Upload;
import dev.motet.http.exchange.Targets;
import dev.motet.http.request.View;
import dev.motet.http.response.ResponseFields;
import dev.motet.http.syntax.Percent;
import dev.motet.http.websocket.WebSocket;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.util.Set;
import java.util.regex.Pattern;

/** A request as it goes upstream. A small body is held, so that it can be sent again; any other is streamed. */
final class ForwardedRequest {
    private static final int MAX_HELD_BYTES = 64 * 1024;
    private static final byte[] NO_BODY = {};
    private static final Set<String> METHODS_WITH_BODIES = Set.of("POST", "PUT", "PATCH");

    /** What some server would resolve to a parent folder, and so to a place that the proxy's routes do not lead to. */
    private static final Pattern PARENT = Pattern.compile("[/\\\\]\\.\\.(?:[/\\\\;]|$)");

    private final Request request;
    private final String target;
    private final HttpHeaders fields;

    /** The body if it is {@link #whole}, and else what has been read of it. */
    private byte[] held = NO_BODY;

    private boolean whole;

    private ForwardedRequest(Request request, boolean keepsHost) {
        this.request = request;
        this.fields = ForwardedHeaders.of(request, keepsHost);
        String path = Targets.rawPath(request.target());
        if (PARENT.matcher(path.indexOf('%') < 0 ? path : Percent.decode(path)).find()) {
            throw new StatusException(400, "The path has a '..' segment. Resolve it before you send it.");
        }
        this.target = Percent.encodeSent(path + Targets.search(request.target()));
    }

    static ForwardedRequest read(Request request, boolean keepsHost) throws IOException {
        ForwardedRequest forwarded = new ForwardedRequest(request, keepsHost);
        if (Requests.exchange(request).upgrade() != null && WebSocket.isRequested(request)) {
            // No other protocol: one such as h2c would carry requests past the proxy's routes.
            forwarded.fields.add("connection", "upgrade").set("upgrade", "websocket");
            forwarded.whole = true;
        } else {
            forwarded.readStart();
        }
        return forwarded;
    }

    private void readStart() throws IOException {
        long length = request.header("content-length").map(Long::parseLong).orElse(-1L);
        boolean unframed = request.protocol().startsWith("HTTP/1")
                && request.header("transfer-encoding").isEmpty()
                && Requests.view(request).body() == null;
        if (unframed && length <= 0) {
            whole = true;
        } else if (length >= 0 && request.header("trailer").isEmpty()) {
            readIfSmall(length);
        } else if (!METHODS_WITH_BODIES.contains(request.method())) {
            held = request.body().readNBytes(1); // with HTTP/2 and HTTP/3, no header tells whether there is a body
            whole = held.length == 0;
        }
    }

    private void readIfSmall(long length) throws IOException {
        boolean worthWaitingFor =
                Outgoing.isIdempotent(request.method()) || request.body().available() >= length;
        if (length <= MAX_HELD_BYTES && worthWaitingFor) {
            held = request.readBytes((int) length);
            whole = request.trailers().isEmpty();
        } else {
            fields.set("content-length", length);
        }
    }

    Outgoing to(Upstream upstream) {
        return new Outgoing(upstream.origin, request.method(), upstream.prefix + target, fields, whole ? held : null);
    }

    /** Streams the body. The client's faults are thrown. A write that fails is not, since the answer may have come early. */
    void upload(Transfer transfer) throws IOException {
        Upload out = new Upload(transfer);
        try {
            out.write(held);
            request.body().transferTo(out);
            View view = Requests.view(request);
            ForwardedHeaders.forEachEndToEnd(Requests.exchange(request).trailers(), (name, value) -> {
                if (ResponseFields.mayFollowBody(name) && !ForwardedHeaders.isReplaced(name, view)) {
                    out.trailer(name, value);
                }
            });
            out.close();
        } catch (IOException e) {
            if (!out.hasFailed()) {
                throw e;
            }
        }
    }
}
