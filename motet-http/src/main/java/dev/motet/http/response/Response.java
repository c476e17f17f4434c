package dev.motet.http.response;

import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.internal.Fields;
import io.netty.handler.codec.http.DefaultHttpHeadersFactory;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValidationUtil;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import org.jspecify.annotations.Nullable;

/** The response to one request: checks what the app asks for, and lets it be sent once. */
public final class Response {
    private static final VarHandle BEGUN = Fields.handle(MethodHandles.lookup(), "begun", boolean.class);
    private static final DefaultHttpHeadersFactory FIELDS =
            DefaultHttpHeadersFactory.headersFactory().withValidation(false);

    private final Exchange exchange;
    private @Nullable HttpHeaders fields;
    private volatile boolean begun;
    private volatile @Nullable ResponseStream stream;

    public Response(Exchange exchange) {
        this.exchange = exchange;
    }

    public void field(String name, String value, boolean replace) {
        if (begun) {
            throw new IllegalStateException(
                    "The response has begun, so its headers are sent. Set headers before respond.");
        }
        check(name, value);
        if (fields == null) {
            fields = FIELDS.newHeaders();
        }
        if (replace || HttpHeaderNames.CONTENT_LENGTH.contentEqualsIgnoreCase(name)) {
            fields.remove(name);
        }
        fields.add(name, value.strip());
    }

    /** RFC 9110, section 5. Chars above 0xFF are refused because cutting one to a byte could make a CR or LF of it. */
    private static void check(String name, String value) {
        if (name.isEmpty()
                || !name.chars().allMatch(c -> c < 0x7f)
                || HttpHeaderValidationUtil.validateToken(name) >= 0) {
            throw new IllegalArgumentException("A header name must be a token: letters, digits and marks such as '-'.");
        }
        for (int i = 0; i < value.length(); i++) {
            char c = value.charAt(i);
            if ((c < ' ' && c != '\t') || c == 0x7f || c > 0xff) {
                throw new IllegalArgumentException(String.format(
                        "The value of header %s holds U+%04X, which a header cannot carry. Percent-encode the text.",
                        name, (int) c));
            }
        }
        if (HttpHeaderNames.TRANSFER_ENCODING.contentEqualsIgnoreCase(name)) {
            throw new IllegalArgumentException(
                    "The server sets Transfer-Encoding. Use respondStreaming() to send chunks.");
        }
        if (HttpHeaderNames.CONTENT_LENGTH.contentEqualsIgnoreCase(name)
                && !value.strip().matches("[0-9]{1,18}")) {
            throw new IllegalArgumentException("Content-Length must be a number of bytes.");
        }
    }

    public void send(int status, @Nullable String defaultType, byte[] body) throws IOException {
        exchange.respond(begin(status, defaultType), body);
    }

    public OutputStream stream(int status) throws IOException {
        exchange.begin(begin(status, null));
        ResponseStream opened = new ResponseStream(exchange);
        stream = opened;
        return opened;
    }

    /** Waits first and commits second, so that a handler whose attempt timed out can still respond. */
    private Head begin(int status, @Nullable String defaultType) throws IOException {
        if (status < 200 || status > 599) {
            throw new IllegalArgumentException(status + " is no status for a response. Use one from 200 to 599.");
        }
        if (!begun) {
            exchange.awaitRoom();
        }
        return commit(status, defaultType);
    }

    /** Claims the one response for the caller, and gives its head. */
    public Head commit(int status, @Nullable String defaultType) {
        if (!takeOver()) {
            throw new IllegalStateException(
                    "This request has already been answered. Respond once, before the handler returns.");
        }
        return new Head(status, fields, defaultType);
    }

    /** True if no response had begun; from now on, the app can begin none. */
    public boolean takeOver() {
        return !begun && BEGUN.compareAndSet(this, false, true);
    }

    /** Ends a stream that the app left open: properly if the handler {@code succeeded}, else by cutting it off. */
    public void finish(boolean succeeded) throws IOException {
        ResponseStream open = stream;
        if (open != null && succeeded) {
            open.close();
        } else if (open != null) {
            open.abandon();
        }
    }
}
