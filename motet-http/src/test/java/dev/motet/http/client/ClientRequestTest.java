package dev.motet.http.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.motet.http.Served;
import java.io.IOException;
import java.net.URI;
import org.junit.jupiter.api.Test;

class ClientRequestTest extends Served {
    @Test
    void aLetterWhoseLowByteIsAsciiIsNotPartOfAToken() {
        URI uri = URI.create("http://example.test/");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> ClientRequest.of("G\u0145T", uri))
                .withMessageContaining("must be a token");
        assertThatIllegalArgumentException()
                .isThrownBy(() -> ClientRequest.get(uri).header("\u0141ccept", "*/*"))
                .withMessageContaining("must be a token");
    }

    @Test
    void eachFactorySendsItsMethod() throws IOException {
        serve(request -> request.respond(request.method() + request.readText()));
        try (Client client = Client.create()) {
            assertThat(client.send(ClientRequest.put(uri()).body("text/plain", " a"))
                            .readText())
                    .isEqualTo("PUT a");
            assertThat(client.send(ClientRequest.patch(uri())).readText()).isEqualTo("PATCH");
            assertThat(client.send(ClientRequest.delete(uri())).readText()).isEqualTo("DELETE");
        }
    }
}
