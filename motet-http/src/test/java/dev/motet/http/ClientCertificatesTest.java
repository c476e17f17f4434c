package dev.motet.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.client.Client;
import dev.motet.io.TlsIdentity;
import dev.motet.testing.Certificates;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ClientCertificatesTest {
    @ParameterizedTest
    @ValueSource(strings = {"HTTP_1_1", "HTTP_2"})
    void aHandlerSeesTheChainOfItsOwnConnection(Client.Protocol protocol) throws IOException {
        Certificates authority = Certificates.CA;
        App app = request -> request.respond(request.clientCertificates().stream()
                .findFirst()
                .map(own -> own.getSerialNumber().toString())
                .orElse("none"));
        try (Server server = Server.builder()
                .listen("localhost", 0, authority.serverTls().requiringClientsOf(List.of(authority.certificate())))
                .listen("localhost", 0, authority.serverTls())
                .listen("localhost", 0)
                .loops(1)
                .http3(false)
                .start(app)) {
            for (String name : List.of("one.test", "two.test")) {
                TlsIdentity identity = authority.issue(name);
                try (Client client = Client.builder()
                        .protocol(protocol)
                        .tls(authority.clientTls().identity(identity))
                        .build()) {
                    List<String> seen = new ArrayList<>();
                    for (URI uri : server.uris()) {
                        seen.add(client.get(uri).readText());
                    }
                    assertThat(seen)
                            .containsExactly(
                                    identity.chain()
                                            .getFirst()
                                            .getSerialNumber()
                                            .toString(),
                                    "none",
                                    "none");
                }
            }
        }
    }
}
