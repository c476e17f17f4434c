package dev.motet.http.exchange;

import io.netty.handler.codec.http.DefaultHttpHeaders;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.nio.charset.StandardCharsets;

/**
 * An exception for a request that is refused, through the client's fault or for lack of room, with the status that
 * answers it. The message is sent to the client, so it never quotes the request.
 */
public final class Refusal extends IOException {
    private static final long serialVersionUID = 1;

    public static final String RETRY_SECONDS = "1";

    private static final String OVERLOADED = "The server is overloaded. Try again.";

    public final int status;

    public Refusal(int status, String message) {
        super(message);
        this.status = status;
    }

    /** For work that the server has no room for now. */
    public static Refusal overloaded() {
        return new Refusal(503, OVERLOADED);
    }

    /** Whether the same request may succeed later, which the answer then says in {@code Retry-After}. */
    public boolean isTemporary() {
        return status == 503;
    }

    public void sendTo(Exchange exchange) throws IOException {
        send(exchange, status, String.valueOf(getMessage()), isTemporary());
    }

    /** Sends {@link #overloaded}, without the cost of a stack trace. */
    static void sendOverloadedTo(Exchange exchange) throws IOException {
        send(exchange, 503, OVERLOADED, true);
    }

    private static void send(Exchange exchange, int status, String message, boolean temporary) throws IOException {
        HttpHeaders fields =
                temporary ? new DefaultHttpHeaders().add(HttpHeaderNames.RETRY_AFTER, RETRY_SECONDS) : null;
        exchange.respond(new Head(status, fields, Head.TEXT), (message + "\n").getBytes(StandardCharsets.UTF_8));
    }
}
