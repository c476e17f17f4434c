package dev.motet.http.client;

import dev.motet.http.websocket.WebSocket;
import dev.motet.http.websocket.WebSocketOptions;
import dev.motet.http.websocket.frames.HandshakeOffer;
import dev.motet.http.websocket.frames.Negotiation;
import dev.motet.http.websocket.frames.Session;
import dev.motet.http.websocket.frames.Terms;
import dev.motet.internal.Accessor;
import io.netty.handler.codec.http.HttpHeaders;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.List;

/** The client's side of a WebSocket's opening handshake (RFC 6455, section 4.1). */
final class ClientHandshake {
    private static final Session.Access<WebSocket> SOCKETS = Accessor.of(WebSocket.class);
    private static final HandshakeOffer.Access<WebSocketOptions> OPTIONS = Accessor.of(WebSocketOptions.class);

    private final HandshakeOffer offer;
    private final String key = Negotiation.newKey();

    ClientHandshake(WebSocketOptions options) {
        this.offer = OPTIONS.offerOf(options);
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
        if (!offer.subprotocols().isEmpty()) {
            fields.set(Negotiation.PROTOCOL, String.join(", ", offer.subprotocols()));
        }
        if (offer.compression()) {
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
            return SOCKETS.over(session);
        } catch (Throwable e) {
            response.close();
            throw e;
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
        if (chosen.size() > 1 || !offer.subprotocols().containsAll(chosen)) {
            throw new ProtocolException("The server chose a subprotocol that was not offered.");
        }
        return offer.settle(
                false,
                chosen.isEmpty() ? null : chosen.getFirst(),
                Negotiation.agreed(offer.compression(), response.headers(Negotiation.EXTENSIONS)));
    }
}
