package dev.motet.http.client;

import static java.lang.invoke.MethodType.methodType;

import dev.motet.http.websocket.WebSocket;
import dev.motet.http.websocket.WebSocketOptions;
import dev.motet.http.websocket.frames.Negotiation;
import dev.motet.http.websocket.frames.Session;
import dev.motet.http.websocket.frames.Terms;
import dev.motet.internal.Throwables;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.net.ProtocolException;
import java.util.List;

/** The client's side of a WebSocket's opening handshake (RFC 6455, section 4.1). */
final class ClientHandshake {
    /** The constructor takes an internal type, so it cannot be public. */
    private static final MethodHandle NEW_WEB_SOCKET = constructor();

    private final WebSocketOptions options;
    private final String key = Negotiation.newKey();

    ClientHandshake(WebSocketOptions options) {
        this.options = options;
    }

    private static MethodHandle constructor() {
        try {
            return MethodHandles.privateLookupIn(WebSocket.class, MethodHandles.lookup())
                    .findConstructor(WebSocket.class, methodType(void.class, Session.class));
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("WebSocket has changed, and ClientHandshake has not.", e);
        }
    }

    ClientRequest offer(ClientRequest request) {
        HttpHeaders fields = request.fields
                .copy()
                .set("connection", "Upgrade")
                .set("upgrade", "websocket")
                .set(Negotiation.VERSION, "13")
                .set(Negotiation.KEY, key)
                .remove(Negotiation.PROTOCOL)
                .remove(Negotiation.EXTENSIONS);
        if (!options.subprotocols().isEmpty()) {
            fields.set(Negotiation.PROTOCOL, String.join(", ", options.subprotocols()));
        }
        if (options.compression()) {
            fields.set(Negotiation.EXTENSIONS, Negotiation.OFFER);
        }
        return new ClientRequest(request.method(), request.uri(), fields, request.body);
    }

    /** Whatever it throws, the connection is not left open. */
    WebSocket complete(ClientResponse response) throws IOException {
        if (response.status() != 101) {
            response.close();
            throw new UpgradeRefusedException(response);
        }
        try {
            Terms terms = check(response);
            Session session = response.transfer.switchProtocols((reactor, channel) -> Session.install(reactor, channel, terms));
            return (WebSocket) NEW_WEB_SOCKET.invoke(session);
        } catch (Throwable e) {
            response.close();
            throw Throwables.rethrow(e);
        }
    }

    private Terms check(ClientResponse response) throws ProtocolException {
        HttpHeaders fields = response.answer.fields();
        if (!"websocket".equalsIgnoreCase(fields.get("upgrade"))
                || !fields.containsValue("connection", "upgrade", true)
                || !response.headers(Negotiation.ACCEPT).equals(List.of(Negotiation.proof(key)))) {
            throw new ProtocolException("The server switched protocols, but not to this WebSocket.");
        }
        List<String> chosen = response.headers(Negotiation.PROTOCOL);
        if (chosen.size() > 1 || !options.subprotocols().containsAll(chosen)) {
            throw new ProtocolException("The server chose a subprotocol that was not offered.");
        }
        return new Terms(
                false,
                chosen.isEmpty() ? null : chosen.getFirst(),
                Negotiation.agreed(options.compression(), response.headers(Negotiation.EXTENSIONS)),
                options.maxMessageBytes(),
                options.pingInterval(),
                options.sendTimeout());
    }
}
