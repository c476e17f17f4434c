package dev.motet.http.exchange;

import java.io.IOException;
import java.nio.charset.StandardCharsets;

/** A fault of the client's, and the status that answers it. The message is sent, so it never quotes the request. */
public final class Refusal extends IOException {
    private static final long serialVersionUID = 1;

    public final int status;

    public Refusal(int status, String message) {
        super(message);
        this.status = status;
    }

    public void sendTo(Exchange exchange) throws IOException {
        exchange.respond(new Head(status, null, Head.TEXT), (getMessage() + "\n").getBytes(StandardCharsets.UTF_8));
    }
}
