package dev.motet.http.response;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.http.exchange.Refusal;
import dev.motet.http.exchange.Upgrade;
import dev.motet.internal.Fields;
import dev.motet.io.internal.budget.Account;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.charset.StandardCharsets;
import java.util.Optional;
import java.util.OptionalInt;
import org.jspecify.annotations.Nullable;

/**
 * The response to one request: checks what the app asks for, and lets it be sent once. The fields that are not volatile
 * belong to the one fiber that is preparing or writing the response.
 */
public final class Response {
    private static final VarHandle STATUS = Fields.handle(MethodHandles.lookup(), "status", int.class);
    private static final int NOT_BEGUN = 0;
    private static final int WITHDRAWN = -1;

    private final Exchange exchange;
    private @Nullable HttpHeaders fields;
    private @Nullable CompressionPolicy compression;
    private volatile @Nullable ResponseStream stream;

    /** Changes once, from NOT_BEGUN to the status that is sent or to WITHDRAWN. */
    private volatile int status;

    @Nullable
    HttpHeaders trailers;

    long bytesWritten;

    public Response(Exchange exchange) {
        this.exchange = exchange;
    }

    public void field(String name, String value, boolean replace) {
        if (status != NOT_BEGUN) {
            throw new IllegalStateException(
                    "The response has begun, so its headers are sent. Set headers before respond.");
        }
        ResponseFields.check(name, value);
        if (fields == null) {
            fields = ResponseFields.create();
        }
        if (replace || HttpHeaderNames.CONTENT_LENGTH.contentEqualsIgnoreCase(name)) {
            fields.remove(name);
        }
        fields.add(name, value.strip());
    }

    public @Nullable String field(String name) {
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

    /** Sets the policy for a response that has yet to begin, and returns the one that it replaces. */
    public @Nullable CompressionPolicy compress(@Nullable CompressionPolicy policy) {
        CompressionPolicy before = compression;
        compression = policy;
        return before;
    }

    public OptionalInt status() {
        return status > 0 ? OptionalInt.of(status) : OptionalInt.empty();
    }

    public long bytesWritten() {
        return bytesWritten;
    }

    /** Code that catches an {@code InterruptedException} sets the flag again, and then still expects to respond. */
    public void send(int code, @Nullable String defaultType, byte[] body) throws IOException {
        boolean interrupted = Thread.interrupted();
        try {
            sendWhole(code, defaultType, body);
        } finally {
            if (interrupted) {
                Thread.currentThread().interrupt();
            }
        }
    }

    private void sendWhole(int code, @Nullable String defaultType, byte[] body) throws IOException {
        if (trailers != null) {
            try (ResponseCharge charge = new ResponseCharge(exchange)) {
                charge.hold(body);
                ResponseStream whole = stream(code, defaultType);
                whole.write(body);
                whole.close();
            }
            return;
        }
        boolean varies = varies(code, defaultType, body.length);
        String coding = varies && code != 304 ? CompressionPolicy.coding(exchange) : null;
        if (body.length <= ResponseCharge.NEGLIGIBLE) {
            sendEncoded(code, defaultType, varies, coding, coding == null ? body : Compressor.compress(coding, body));
        } else {
            sendCharged(code, defaultType, varies, coding, body);
        }
        bytesWritten = body.length;
    }

    private void sendCharged(
            int code, @Nullable String defaultType, boolean varies, @Nullable String coding, byte[] body)
            throws IOException {
        try (ResponseCharge charge = new ResponseCharge(exchange)) {
            charge.hold(body);
            if (coding == null || !charge.tryCompressor(body.length / 2)) {
                sendEncoded(code, defaultType, varies, null, body);
                return;
            }
            byte[] compressed = Compressor.compress(coding, body);
            charge.compressed(body.length / 2, compressed.length);
            sendEncoded(code, defaultType, varies, coding, compressed);
        }
    }

    private void sendEncoded(
            int code, @Nullable String defaultType, boolean varies, @Nullable String coding, byte[] body)
            throws IOException {
        Head head = begin(code, defaultType);
        exchange.respond(varies ? CompressionPolicy.describe(head, coding) : head, body);
    }

    public ResponseStream stream(int code, @Nullable String defaultType) throws IOException {
        String declared = field("content-length");
        boolean varies = varies(code, defaultType, declared == null ? -1 : Long.parseLong(declared));
        String wanted = varies && code != 304 ? CompressionPolicy.coding(exchange) : null;
        ResponseCharge charge = new ResponseCharge(exchange);
        charge.requireRoom(Account.SMALLEST_WINDOW);
        Head head = begin(code, defaultType);
        ResponseStream opened;
        try {
            String coding = wanted != null && charge.tryCompressor(0) ? wanted : null;
            exchange.begin(varies ? CompressionPolicy.describe(head, coding) : head);
            opened = new ResponseStream(exchange, this, coding == null ? null : new Compressor(coding), charge);
        } catch (Throwable e) {
            charge.close();
            throw e;
        }
        stream = opened;
        return opened;
    }

    /** A 304 does not show what it stands for, so it is taken to vary. */
    private boolean varies(int code, @Nullable String defaultType, long length) {
        return compression != null && (code == 304 || compression.covers(new Head(code, fields, defaultType), length));
    }

    /** Waits first and commits second, so that a handler whose attempt timed out can still respond. */
    private Head begin(int code, @Nullable String defaultType) throws IOException {
        if (code < 200 || code > 599) {
            throw new IllegalArgumentException(code + " is no status for a response. Use one from 200 to 599.");
        }
        if (status == NOT_BEGUN) {
            exchange.awaitRoom();
        }
        return commit(code, defaultType);
    }

    /** Claims the one response for the caller, and gives its head. */
    public Head commit(int code, @Nullable String defaultType) {
        if (!STATUS.compareAndSet(this, NOT_BEGUN, code)) {
            throw new IllegalStateException(
                    "This request has already been answered. Respond once, before the handler returns.");
        }
        return new Head(code, fields, defaultType);
    }

    /** True if no response had begun; from now on, the app can begin none. */
    public boolean takeOver() {
        return status == NOT_BEGUN && STATUS.compareAndSet(this, NOT_BEGUN, WITHDRAWN);
    }

    /** Drops the headers and trailers that describe a body which will not be sent. */
    public void forgetBody() {
        trailers = null;
        if (fields != null) {
            ResponseFields.forgetBody(fields);
        }
    }

    /** The error that is about to be answered is a lack of room. */
    public void askToRetry() {
        if (status == NOT_BEGUN) {
            field("retry-after", Refusal.RETRY_SECONDS, true);
        }
    }

    public void forgetHeaders() {
        fields = null;
    }

    /** Answers with an error, if no response has begun. Headers that do not describe the lost body are kept. */
    public void refuse(int code, String message) throws IOException {
        if (takeOver()) {
            forgetBody();
            exchange.respond(new Head(code, fields, Head.TEXT), (message + "\n").getBytes(StandardCharsets.UTF_8));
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
