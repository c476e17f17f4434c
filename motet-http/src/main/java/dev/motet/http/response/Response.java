package dev.motet.http.response;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.fiber.Action;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.http.exchange.Refusal;
import dev.motet.http.exchange.Upgrade;
import dev.motet.internal.Fields;
import dev.motet.internal.Throwables;
import dev.motet.io.internal.budget.Account;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * The response to one request. It checks what the app asks for, and lets it be sent only once. The fields that are not
 * volatile belong to the one fiber that is preparing or writing the response.
 */
public final class Response {
    private static final VarHandle STATUS = Fields.handle(MethodHandles.lookup(), "status", int.class);
    private static final int NOT_BEGUN = 0;
    private static final int WITHDRAWN = -1;

    private final Exchange exchange;
    private Draft.@Nullable Filters filters;
    private volatile @Nullable ResponseStream stream;

    /** Changes once, from NOT_BEGUN to the status that is sent or to WITHDRAWN. */
    private volatile int status;

    PendingHeaders headers = new PendingHeaders();

    @Nullable
    HttpHeaders trailers;

    long bytesWritten;

    public Response(Exchange exchange) {
        this.exchange = exchange;
    }

    public PendingHeaders headers() {
        return headers;
    }

    public void field(String name, String value, boolean replace) {
        requireNotBegun();
        ResponseFields.check(name, value);
        if (replace || HttpHeaderNames.CONTENT_LENGTH.contentEqualsIgnoreCase(name)) {
            headers.set(name, value.strip());
        } else {
            headers.add(name, value.strip());
        }
    }

    void requireNotBegun() {
        if (status != NOT_BEGUN) {
            throw new IllegalStateException(
                    "The response has begun, so its headers are sent. Set headers before respond.");
        }
    }

    public @Nullable String field(String name) {
        HttpHeaders fields = headers.fields();
        return fields == null ? null : fields.get(name);
    }

    public void trailer(String name, String value) {
        ResponseStream open = stream;
        if (status != NOT_BEGUN && (open == null || open.isClosed())) {
            throw new IllegalStateException(
                    "The response has ended. Set trailers before respond, or before its stream is closed.");
        }
        ResponseFields.checkTrailer(name, value);
        if (trailers == null) {
            trailers = ResponseFields.create();
        }
        trailers.set(name, value.strip());
    }

    /** Runs {@code app}. A response that begins meanwhile passes through {@code filter}. */
    public void filtering(Draft.Filter filter, Action<Exception> app) throws Exception {
        Draft.Filters outer = filters;
        filters = new Draft.Filters(filter, outer);
        try {
            app.run();
        } finally {
            filters = outer;
        }
    }

    public OptionalInt status() {
        return status > 0 ? OptionalInt.of(status) : OptionalInt.empty();
    }

    public long bytesWritten() {
        return bytesWritten;
    }

    /**
     * Sends a whole response, even if the thread's interrupt flag is set. Code that catches an
     * {@code InterruptedException} sets the flag again, and then still expects to respond.
     */
    public void send(int code, @Nullable String defaultType, byte[] body) throws IOException {
        boolean interrupted = Thread.interrupted();
        try {
            checkStatus(code);
            sendWhole(code, defaultType, body);
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private void sendWhole(int code, @Nullable String defaultType, byte[] body) throws IOException {
        if (filters == null && trailers == null && body.length <= ResponseCharge.NEGLIGIBLE_BYTES) {
            exchange.respond(begin(code, defaultType), body);
            bytesWritten = body.length;
            return;
        }
        try (ResponseCharge charge = new ResponseCharge(exchange)) {
            if (body.length > ResponseCharge.NEGLIGIBLE_BYTES) {
                charge.hold(body);
            }
            if (trailers != null) {
                ResponseStream whole = stream(code, defaultType);
                try {
                    whole.write(body);
                } catch (Throwable e) {
                    throw Throwables.rethrow(Throwables.closeAfter(e, whole::abandon));
                }
                whole.close();
                return;
            }
            bytesWritten = attempt(code, defaultType, body.length, wrapped -> {
                byte[] sent = wrapped == null ? body : wrapped.pass(body);
                charge.add(wrapped == null ? 0 : sent.length);
                exchange.respond(begin(code, defaultType), sent);
                return body.length;
            });
        }
    }

    public ResponseStream stream(int code, @Nullable String defaultType) throws IOException {
        checkStatus(code);
        String declared = field("content-length");
        ResponseCharge charge = new ResponseCharge(exchange);
        charge.requireRoom(Account.SMALLEST_WINDOW);
        ResponseStream opened =
                attempt(code, defaultType, declared == null ? -1 : Long.parseLong(declared), wrapped -> {
                    exchange.begin(begin(code, defaultType));
                    return new ResponseStream(exchange, this, wrapped, charge);
                });
        stream = opened;
        return opened;
    }

    /** Claims the one response for the caller, who sends it on the exchange, and gives its head. No body is wrapped. */
    public Head claim(int code) throws IOException {
        return attempt(code, null, 0, _ -> commit(code, null));
    }

    private interface Sender<T> {
        T send(@Nullable WrappedBody wrapped) throws IOException;
    }

    /** Runs the filters and then {@code sender}. If that comes to nothing, the headers are as they were. */
    private <T> T attempt(int code, @Nullable String defaultType, long length, Sender<T> sender) throws IOException {
        Draft.Filters inForce = filters;
        if (inForce == null || status != NOT_BEGUN) {
            return sender.send(null);
        }
        PendingHeaders before = headers;
        WrappedBody wrapped = null;
        try {
            headers = before.forAttempt();
            if (defaultType != null && code != 204 && code != 304 && field("content-type") == null) {
                headers.set("content-type", defaultType);
            }
            wrapped = new Draft(this, code, length).pass(inForce);
            return sender.send(wrapped);
        } catch (Throwable e) {
            headers = before;
            throw Throwables.rethrow(wrapped == null ? e : Throwables.closeAfter(e, wrapped::finish));
        }
    }

    private static void checkStatus(int code) {
        if (code < 200 || code > 599) {
            throw new IllegalArgumentException(code + " is no status for a response. Use one from 200 to 599.");
        }
    }

    /** Waits first and commits second, so that a handler whose attempt timed out can still respond. */
    private Head begin(int code, @Nullable String defaultType) throws IOException {
        if (status == NOT_BEGUN) {
            exchange.awaitRoom();
        }
        return commit(code, defaultType);
    }

    private Head commit(int code, @Nullable String defaultType) {
        if (!STATUS.compareAndSet(this, NOT_BEGUN, code)) {
            throw new IllegalStateException(
                    "This request has already been answered. Respond once, before the handler returns.");
        }
        return new Head(code, headers.fields(), defaultType);
    }

    /** True if no response had begun; from now on, the app can begin none. */
    public boolean takeOver() {
        return status == NOT_BEGUN && STATUS.compareAndSet(this, NOT_BEGUN, WITHDRAWN);
    }

    /** Drops the headers and trailers that describe a body which will not be sent. */
    public void forgetBody() {
        trailers = null;
        headers.forgetBody();
    }

    /** Sets {@code Retry-After}, since the error that is about to be answered is a lack of room. */
    public void askToRetry() {
        if (status == NOT_BEGUN) {
            field("retry-after", Refusal.RETRY_SECONDS, true);
        }
    }

    /** Answers with an error, if no response has begun. Headers that do not describe the lost body are kept. */
    public void refuse(int code, ErrorDocument document) throws IOException {
        if (takeOver()) {
            forgetBody();
            exchange.respond(
                    new Head(code, headers.fields(), document.type()),
                    document.text().getBytes(UTF_8));
        }
    }

    /** The handler is cancelled. If it had not responded, whoever answers in its place gets the headers of middleware. */
    public void leaveUnanswered() {
        if (takeOver()) {
            headers.forgetApp();
            forgetBody();
            exchange.leaveFields(headers.fields());
        }
    }

    /** Ends a stream that the app left open: properly if the handler {@code succeeded}, else by cutting it off. */
    public void finish(boolean succeeded) throws IOException {
        ResponseStream open = stream;
        if (open != null && succeeded) {
            open.close();
        } else if (open != null) {
            open.abandon();
        } else if (!succeeded) {
            Optional.ofNullable(exchange.upgrade()).ifPresent(Upgrade::abandon);
        }
    }
}
