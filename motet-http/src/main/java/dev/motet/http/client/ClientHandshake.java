package dev.motet.http.client;

import static java.lang.invoke.MethodType.methodType;

import dev.motet.http.websocket.WebSocket;
import dev.motet.http.websocket.WebSocketOptions;
import dev.motet.http.websocket.frames.Negotiation;
import dev.motet.http.websocket.frames.Session;
import dev.motet.http.websocket.frames.Terms;
import dev.motet.http.websocket.frames.Wishes;
import dev.motet.internal.Throwables;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.net.ProtocolException;
import java.util.List;

/** The client's side of a WebSocket's opening handshake (RFC 6455, section 4.1). */
final class ClientHandshake {
    // These members have internal types, so they cannot be public.
    private static final MethodHandle NEW_WEB_SOCKET;
    private static final VarHandle WISHES;

    static {
        try {
            MethodHandles.Lookup inside = MethodHandles.privateLookupIn(WebSocket.class, MethodHandles.lookup());
            NEW_WEB_SOCKET = inside.findConstructor(WebSocket.class, methodType(void.class, Session.class));
            WISHES = inside.findVarHandle(WebSocketOptions.class, "wishes", Wishes.class);
        } catch (ReflectiveOperationException e) {
            throw new LinkageError("WebSocket has changed, and ClientHandshake has not.", e);
        }
    }

    private final Wishes wishes;
    private final String key = Negotiation.newKey();

    ClientHandshake(WebSocketOptions options) {
        this.wishes = (Wishes) WISHES.get(options);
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
        if (!wishes.subprotocols().isEmpty()) {
            fields.set(Negotiation.PROTOCOL, String.join(", ", wishes.subprotocols()));
        }
        if (wishes.compression()) {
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
            Session session =
                    response.transfer.switchProtocols((reactor, channel) -> Session.install(reactor, channel, terms));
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
        if (chosen.size() > 1 || !wishes.subprotocols().containsAll(chosen)) {
            throw new ProtocolException("The server chose a subprotocol that was not offered.");
        }
        return wishes.settle(
                false,
                chosen.isEmpty() ? null : chosen.getFirst(),
                Negotiation.agreed(wishes.compression(), response.headers(Negotiation.EXTENSIONS)));
    }
}
