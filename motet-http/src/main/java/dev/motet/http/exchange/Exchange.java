package dev.motet.http.exchange;

import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.net.SocketAddress;

/**
 * One request and its response, as a protocol carries them. The caller sends the response in order and from one fiber
 * at a time: either {@link #respond}, or {@link #begin}, any number of writes, and {@link #end}. A response that is
 * begun and not ended is cut off. The protocol adds framing and {@code Date}, and drops a body that must not be sent.
 */
public interface Exchange {
    /** What a protocol gives its exchanges to. Throws only when the connection has failed. */
    @FunctionalInterface
    interface Handler {
        void handle(Exchange exchange) throws IOException;
    }

    String method();

    /** The request target as sent, one char for each byte. Its percent-escapes before any '?' are well formed. */
    String target();

    HttpHeaders headers();

    SocketAddress remoteAddress();

    /** As {@link java.io.InputStream#read(byte[], int, int)}. Throws a {@link Refusal} for the client's faults. */
    int read(byte[] buffer, int offset, int length) throws IOException;

    /** Waits until the client has taken enough of earlier responses for this one to start. */
    void awaitRoom() throws IOException;

    /** Sends a whole response. Waits only for a large body, once the head has been taken. */
    void respond(Head head, byte[] body) throws IOException;

    /** Sends the head of a streamed response. Never waits. */
    void begin(Head head) throws IOException;

    void write(byte[] bytes, int offset, int length) throws IOException;

    void flush() throws IOException;

    /** Sends the last few bytes, and ends the response. Never waits. */
    void end(byte[] bytes, int length) throws IOException;

    /** Whether the client can no longer be reached, so that a handler's {@code IOException} is no news. */
    boolean isBroken();
}
