package dev.motet.http;

import static dev.motet.testing.Certificates.CA;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.http.client.Client;
import dev.motet.http.client.ClientCall;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import io.netty.handler.codec.quic.Quic;
import java.io.InputStream;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Asks a server in one protocol, so that a test can be the same for all of them. */
final class Asker implements AutoCloseable {
    enum Way {
        PLAIN_1("HTTP/1.1", false),
        SECURE_1("HTTP/1.1", true),
        PLAIN_2("HTTP/2", false),
        SECURE_2("HTTP/2", true),
        QUIC("HTTP/3", true);

        final String protocol;
        final boolean secure;

        Way(String protocol, boolean secure) {
            this.protocol = protocol;
            this.secure = secure;
        }

        static Stream<Way> available() {
            return Stream.of(values()).filter(way -> way != QUIC || Quic.isAvailable());
        }
    }

    /** Closing it cancels the request. */
    record Reply(
            int status,
            Map<String, List<String>> headers,
            InputStream body,
            Supplier<Map<String, List<String>>> trailers)
            implements AutoCloseable {
        String header(String name) {
            return String.join("|", headers.getOrDefault(name, List.of()));
        }

        String text() throws Exception {
            return new String(body.readAllBytes(), UTF_8);
        }

        @Override
        public void close() throws Exception {
            body.close();
        }
    }

    private final URI uri;
    private Client client;
    private QuicClient quic;

    /** The server's first address is plain and its second secure. */
    Asker(Way way, Server server) throws Exception {
        uri = server.uris().get(way.secure ? 1 : 0);
        if (way == Way.QUIC) {
            quic = new QuicClient().connect(uri.getPort());
        } else {
            client = Client.builder()
                    .tls(CA.clientTls())
                    .maxRedirects(0)
                    .protocol(way.protocol.equals("HTTP/2") ? Client.Protocol.HTTP_2 : Client.Protocol.HTTP_1_1)
                    .build();
        }
    }

    Reply get(String target, String... namesAndValues) throws Exception {
        return ask("GET", target, new byte[0], namesAndValues);
    }

    /** Sends a body with no declared length, and returns once the head has come. */
    Reply ask(String method, String target, byte[] body, String... namesAndValues) throws Exception {
        if (quic != null) {
            return quic.ask(method, target, body, namesAndValues);
        }
        ClientRequest request = ClientRequest.of(method, uri.resolve(target));
        for (int i = 0; i < namesAndValues.length; i += 2) {
            request = request.header(namesAndValues[i], namesAndValues[i + 1]);
        }
        ClientResponse response;
        if (body.length == 0) {
            response = client.send(request);
        } else {
            ClientCall call = client.open(request);
            call.body().write(body);
            call.body().close();
            response = call.response();
        }
        return new Reply(response.status(), response.headers(), response.body(), response::trailers);
    }

    @Override
    public void close() {
        if (quic != null) {
            quic.close();
        } else {
            client.close();
        }
    }
}
