package dev.motet.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.io.internal.netty.Transport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

@ParameterizedClass
@MethodSource("dev.motet.http.Http1ProtocolTest#matrix")
class DeclinedUpgradeTest extends ServerFixture {
    private static final String OFFER = " HTTP/1.1\r\nHost: test\r\nConnection: Upgrade\r\nUpgrade: other\r\n\r\n";

    DeclinedUpgradeTest(Transport transport, boolean byteByByte) {
        super(transport, byteByByte);
    }

    @Test
    void whatFollowsADeclinedOfferIsServedAsHttpEvenAfterAHalfClose() throws Exception {
        RawClient client =
                serve(request -> request.respond(request.path() + request.body().readAllBytes().length));
        client.send("GET /a" + OFFER + "GET /b" + OFFER);
        client.send("POST /c HTTP/1.1\r\nHost: test\r\nContent-Length: 100000\r\n\r\n" + "x".repeat(100_000));
        client.send("GET /d" + OFFER + "GET /e HTTP/1.1\r\nHost: test\r\n\r\n");
        client.socket.shutdownOutput();
        for (String body : new String[] {"/a0", "/b0", "/c100000", "/d0", "/e0"}) {
            assertThat(client.reply().body()).isEqualTo(body);
        }
        assertThat(client.rest()).isEmpty();
    }
}
