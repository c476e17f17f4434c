package dev.motet.http.websocket;

import dev.motet.fiber.Fibers;
import dev.motet.http.Request;
import dev.motet.http.StatusException;
import dev.motet.http.bridge.Requests;
import dev.motet.http.exchange.Upgrade;
import dev.motet.http.syntax.HeaderValue;
import dev.motet.http.websocket.frames.HandshakeOffer;
import dev.motet.http.websocket.frames.Negotiation;
import dev.motet.http.websocket.frames.Session;
import dev.motet.http.websocket.frames.Terms;
import java.io.IOException;
import java.net.URI;
import java.util.List;
import java.util.Optional;

/** The server's side of the opening handshake (RFC 6455, section 4.2). */
final class ServerHandshake {
    private ServerHandshake() {}

    static Session accept(Request request, HandshakeOffer offer) throws IOException {
        Upgrade upgrade = Requests.exchange(request).upgrade();
        if (upgrade == null
                || !WebSocket.isRequested(request)
                || !request.method().equals("GET")) {
            if (request.protocol().startsWith("HTTP/1")) {
                request.setResponseHeader("upgrade", "websocket").setResponseHeader("connection", "upgrade");
            }
            throw new StatusException(426, "This is a WebSocket. Connect with a WebSocket client, over HTTP/1.1.");
        }
        if (!request.headers(Negotiation.VERSION).equals(List.of("13"))) {
            request.setResponseHeader(Negotiation.VERSION, "13");
            throw new StatusException(426, "The only version of WebSocket spoken here is 13.");
        }
        List<String> keys = request.headers(Negotiation.KEY);
        if (keys.size() != 1 || !keys.getFirst().matches("[A-Za-z0-9+/]{22}==")) {
            throw new StatusException(400, "Send one Sec-WebSocket-Key, of 16 bytes in base64.");
        }
        if (!request.headers("origin").stream().allMatch(origin -> isAllowed(origin, request, offer))) {
            throw new StatusException(403, "Pages of that origin may not connect. The server must list it.");
        }
        Fibers.checkpoint();

        request.setResponseHeader(Negotiation.ACCEPT, Negotiation.proof(keys.getFirst()));
        List<String> offered = HeaderValue.items(request.headers(Negotiation.PROTOCOL));
        Optional<String> subprotocol =
                offer.subprotocols().stream().filter(offered::contains).findFirst();
        subprotocol.ifPresent(name -> request.setResponseHeader(Negotiation.PROTOCOL, name));
        Optional<Negotiation.Answer> deflate =
                offer.compression() ? Negotiation.answer(request.headers(Negotiation.EXTENSIONS)) : Optional.empty();
        deflate.ifPresent(answer -> request.setResponseHeader(Negotiation.EXTENSIONS, answer.header()));
        Terms terms = offer.settle(
                true,
                subprotocol.orElse(null),
                deflate.map(Negotiation.Answer::compression).orElse(Terms.Compression.NONE));
        return upgrade.accept(
                Requests.takeOver(request, 101),
                "websocket",
                (reactor, channel) -> Session.install(reactor, channel, terms));
    }

    /** An https page counts as the server's own on a plain connection too, since a proxy may have ended the TLS. */
    private static boolean isAllowed(String origin, Request request, HandshakeOffer offer) {
        if (offer.origins().stream().anyMatch(allowed -> allowed.equals("*") || allowed.equalsIgnoreCase(origin))) {
            return true;
        }
        URI own = request.uri();
        String authority = own.getRawAuthority().replaceFirst(request.isSecure() ? ":443$" : ":80$", "");
        return origin.equalsIgnoreCase("https://" + authority)
                || (!request.isSecure() && origin.equalsIgnoreCase("http://" + authority));
    }
}
