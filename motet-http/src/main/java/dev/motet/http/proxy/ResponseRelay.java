package dev.motet.http.proxy;

import dev.motet.fiber.Action;
import dev.motet.fiber.CancelScope;
import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.client.pool.Transfer;
import dev.motet.http.response.Response;
import dev.motet.http.response.ResponseFields;
import dev.motet.http.response.ResponseStream;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.io.internal.budget.Account;
import dev.motet.io.internal.budget.Resource;
import io.netty.buffer.ByteBuf;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.HashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A relay that passes one upstream's response on to the client. */
final class ResponseRelay {
    /**
     * The largest response that is sent in one piece. A response that grows beyond it is also charged this much, for
     * the upstream's buffer.
     */
    private static final int BUFFER_BYTES = 64 * 1024;

    private final Request request;
    private final Response response;
    private final Transfer transfer;
    private final Transfer.Answer answer;
    private final Upstream upstream;

    ResponseRelay(Request request, Transfer transfer, Transfer.Answer answer, Upstream upstream) {
        this.request = request;
        this.response = Requests.response(request);
        this.transfer = transfer;
        this.answer = answer;
        this.upstream = upstream;
    }

    void run() throws IOException {
        if (answer.status() > 599) { // RFC 9110, section 15
            throw new StatusException(
                    502,
                    "The server behind this proxy sent the status " + answer.status()
                            + ", which HTTP does not define.");
        }
        copyHeaders();
        boolean describesAnother = request.method().equals("HEAD") || answer.status() == 304;
        if (answer.status() == 101) {
            WebSocketTunnel.run(request, transfer, answer);
        } else if (!describesAnother && transfer.hasArrived() && transfer.available() <= BUFFER_BYTES) {
            byte[] body = new byte[transfer.available()];
            for (int at = 0; at < body.length; ) {
                at += transfer.read(body, at, body.length - at);
            }
            copyTrailers();
            response.send(answer.status(), null, body);
        } else {
            stream();
        }
    }

    /**
     * The upstream's headers replace those that middleware has set, except for {@code Set-Cookie} and {@code Vary},
     * which are added.
     */
    private void copyHeaders() {
        // HTTP/1 carries trailers only in a response of unknown length.
        boolean hasTrailers =
                answer.fields().contains("trailer") || !transfer.trailers().isEmpty();
        Set<String> seen = new HashSet<>();
        try {
            ForwardedHeaders.forEachEndToEnd(answer.fields(), (name, value) -> {
                if (!(hasTrailers && name.equals("content-length"))) {
                    response.field(name, value, seen.add(name) && !name.equals("set-cookie") && !name.equals("vary"));
                }
            });
        } catch (IllegalArgumentException e) {
            response.headers().forgetApp();
            upstream.failed(new ProtocolException("A header of the response is malformed"));
            throw new StatusException(502, "The server behind this proxy sent a malformed header.", e);
        }
    }

    private void copyTrailers() {
        HttpHeaders trailers = transfer.trailers();
        if (!trailers.isEmpty()) {
            ForwardedHeaders.forEachEndToEnd(trailers, (name, _) -> {
                if (ResponseFields.mayFollowBody(name)) {
                    response.trailer(name, String.join(", ", trailers.getAll(name)));
                }
            });
        }
    }

    private void stream() throws IOException {
        ResponseStream out = response.stream(answer.status(), null);
        if (HeaderValue.parse(answer.fields().get("content-type", "")).name().equals("text/event-stream")) {
            // An event stream has no end of its own, and its client will connect again.
            untilStop(request, () -> copy(out));
        } else {
            copy(out);
        }
        copyTrailers();
        out.close();
    }

    /** Runs {@code work} until it ends, or the request's server begins to stop. */
    static void untilStop(Request request, Action<IOException> work) throws IOException {
        CancelScope running = CancelScope.create();
        running.run(() -> Fibers.enclose(() -> {
            Fibers.spin("proxy's watch for a stop", () -> {
                Requests.stopping(request).await();
                running.cancel();
            });
            work.run();
        }));
    }

    /** If a read fails, the stream is left open, so that the client sees that it was cut off. */
    private void copy(ResponseStream out) throws IOException {
        Account account = Requests.exchange(request).account();
        int charged = 0;
        try {
            for (ByteBuf segment; (segment = next(out)) != null; ) {
                if (charged == 0 && response.bytesWritten() + segment.readableBytes() > BUFFER_BYTES) {
                    charged = BUFFER_BYTES;
                    account.charge(Resource.MEMORY, charged);
                }
                out.write(segment);
            }
        } finally {
            account.charge(Resource.MEMORY, -charged);
        }
    }

    private @Nullable ByteBuf next(ResponseStream out) throws IOException {
        if (transfer.available() == 0 && !transfer.hasArrived()) {
            out.flush();
        }
        try {
            return transfer.readSegment();
        } catch (IOException e) {
            upstream.failed(e);
            throw new StatusException(502, "The server behind this proxy broke off its response.", e);
        }
    }
}
