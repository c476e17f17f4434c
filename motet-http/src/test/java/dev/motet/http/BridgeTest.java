package dev.motet.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.bridge.Requests;
import dev.motet.http.exchange.Exchange;
import dev.motet.http.exchange.Head;
import dev.motet.io.internal.netty.Transport;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import org.junit.jupiter.api.Test;

class BridgeTest extends ServerFixture {
    BridgeTest() {
        super(Transport.NIO, false);
    }

    @Test
    void aResponseThatIsTakenOverKeepsTheAppsHeaders() throws IOException {
        RawClient client = serve(outer -> {
            Requests.takeOver(outer, 200);
            Requests.handler(request -> {
                        Head head = Requests.takeOver(request.setResponseHeader("x-kept", "yes"), 202);
                        Exchange exchange = Requests.exchange(request);
                        exchange.respond(head, "taken".getBytes(StandardCharsets.UTF_8));
                    })
                    .handle(Requests.exchange(outer));
        });
        RawClient.Reply reply = client.get("/");
        assertThat(reply.status() + " " + reply.body()).isEqualTo("202 taken");
        assertThat(reply.fields()).contains("x-kept: yes");
    }
}
