package dev.motet.http.websocket;

import dev.motet.http.Request;
import dev.motet.http.websocket.frames.Ending;
import dev.motet.http.websocket.frames.Session;
import dev.motet.internal.Accessor;
import java.io.Closeable;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One end of a WebSocket. A send or receive either takes effect and returns, or has no effect and throws, so a timeout
 * loses no message and leaves the socket open. Safe from any fiber or thread. Pings are answered whatever the caller is
 * doing, and both directions have back-pressure, at about 64 KiB.
 *
 * {@snippet :
 * WebSocket socket = WebSocket.accept(request);
 * for (Message message; (message = socket.receive()) != null; ) {
 *     socket.send(message);
 * }
 * }
 */
public final class WebSocket implements Closeable {
    static {
        Accessor.grant(WebSocket.class, (Session.Access<WebSocket>) WebSocket::new);
    }

    private final Session session;

    private WebSocket(Session session) {
        this.session = session;
    }

    /** Whether {@code request} asks for a WebSocket, so that one path can serve both a page and its socket. */
    public static boolean isRequested(Request request) {
        return request.upgrades().contains("websocket");
    }

    /** Like {@link #accept(Request, WebSocketOptions)}, with the defaults. */
    public static WebSocket accept(Request request) throws IOException {
        return accept(request, WebSocketOptions.defaults());
    }

    /**
     * Answers {@code request} with 101 and the response headers that have been set. The socket lasts as long as the
     * request handler: if still open, it is closed with 1000 when the handler returns and with 1011 when it throws. A
     * server that is stopping sends 1001. Losing the connection does not cancel the handler, which can still receive
     * all that had arrived. A cancelled call has sent nothing.
     *
     * @throws dev.motet.http.StatusException 426 or 400 if the request is not a valid handshake over HTTP/1.1, or 403
     *     if it comes from a page of another site. Nothing has been sent; let it pass, or respond in another way.
     */
    public static WebSocket accept(Request request, WebSocketOptions options) throws IOException {
        return new WebSocket(ServerHandshake.accept(request, options.offer));
    }

    /**
     * Waits for the next message. Returns null once the peer has closed and all its messages have been received, or
     * after {@link #close}.
     *
     * @throws java.net.SocketException if the connection was lost, or the peer broke the protocol or the size limit.
     *     The messages before that come first.
     */
    public @Nullable Message receive() throws IOException {
        return switch (session.receive()) {
            case null -> null;
            case String text -> new Message.Text(text);
            case Object bytes -> new Message.Binary((byte[]) bytes);
        };
    }

    /** Sends a text message; see {@link #send(Message)}. */
    public void send(String text) throws IOException {
        session.send(true, text.getBytes(StandardCharsets.UTF_8));
    }

    /** Sends a binary message; see {@link #send(Message)}. */
    public void send(byte[] bytes) throws IOException {
        session.send(false, bytes);
    }

    /**
     * Waits while earlier messages are backed up, then copies the whole message to be sent. There is no need to flush.
     *
     * @throws java.net.SocketException if this end has sent its close, or the connection has failed
     */
    public void send(Message message) throws IOException {
        switch (message) {
            case Message.Text(String text) -> send(text);
            case Message.Binary(byte[] bytes) -> send(bytes);
        }
    }

    /**
     * Sends a ping, waits for its pong, and returns how long that took. A pong that is behind 64 KiB of messages is not
     * seen until they are received. There is no need to ping to keep the connection alive. A cancelled wait leaves the
     * socket open, and the ping may have gone.
     */
    public Duration ping() throws IOException {
        return session.ping();
    }

    /** The subprotocol that the handshake settled on, if any. */
    public Optional<String> subprotocol() {
        return Optional.ofNullable(session.terms.subprotocol());
    }

    /** The peer's close, or the failure that ended its messages. Empty until then. */
    public Optional<CloseStatus> closeStatus() {
        Ending ending = session.ending();
        return ending == null ? Optional.empty() : Optional.of(new CloseStatus(ending.code(), ending.reason()));
    }

    /**
     * Starts the closing handshake, after the messages already sent. Receiving goes on until the peer has closed too.
     * Never waits, and does nothing if a close has been sent.
     *
     * @param reason cut to the 123 bytes that fit
     * @throws IllegalArgumentException if {@code code} is not one that may be sent; see {@link CloseStatus}
     */
    public void sendClose(int code, String reason) {
        if (!((code >= 1000 && code <= 1003) || (code >= 1007 && code <= 1014) || (code >= 3000 && code <= 4999))) {
            throw new IllegalArgumentException(
                    code + " cannot be sent as a close code. Use 1000 to 1003, 1007 to 1014, or 3000 to 4999.");
        }
        session.sendClose(code, reason);
    }

    /**
     * Sends a close with 1000 unless one has been sent, drops the messages that have not been received, gives the peer
     * 5 s to answer, and closes the connection. It needs no shield: in a cancelled scope it sends 1011, and does
     * not wait for the answer. It cannot see an exception, so a handler that may throw should leave the closing to the server.
     *
     * @throws IOException if messages could not be sent to a peer that had not closed, and no earlier call has said so
     */
    @Override
    public void close() throws IOException {
        session.close();
    }
}
