package dev.motet.examples;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.StatusException;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientCall;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class ReverseProxyTest {
    private static final int MIB = 1024 * 1024;

    private static final App UPSTREAM = request -> {
        if (request.path().equals("/headers")) {
            request.setResponseHeader("location", "/elsewhere")
                    .respond(302, request.target() + " " + request.headers());
            return;
        }
        OutputStream out = request.respondStreaming();
        byte[] buffer = new byte[32 * 1024];
        for (int count; (count = request.body().read(buffer)) >= 0; out.flush()) {
            out.write(buffer, 0, count);
        }
        if (request.path().equals("/cut")) {
            throw new StatusException(500);
        }
    };

    @Test
    void itStreamsMoreThanItsMemoryBothWaysAndReportsFailures() throws Exception {
        Server upstream = Server.builder()
                .listen("127.0.0.1", 0)
                .loops(1)
                .gracePeriod(Duration.ZERO)
                .start(UPSTREAM);
        ProcessBuilder command = Examples.command("ReverseProxy", upstream.uri().toString(), "0");
        command.command().add(1, "-Xmx48m");
        Process proxy = command.start();
        try (upstream;
                Client client = Client.builder().maxRedirects(0).build()) {
            URI uri = URI.create(proxy.inputReader(UTF_8)
                    .lines()
                    .filter(line -> line.startsWith("http://"))
                    .findFirst()
                    .orElseThrow());
            ClientResponse moved = client.send(ClientRequest.get(uri.resolve("/headers?a=%20"))
                    .header("X-Forwarded-For", "forged")
                    .header("Cookie", "a=1"));
            assertThat(moved.header("location")).contains("/elsewhere");
            assertThat(moved.readText())
                    .startsWith("/headers?a=%20 ")
                    .contains("cookie=[a=1]", "x-forwarded-host=[" + uri.getAuthority() + "]")
                    .doesNotContain("forged", "transfer-encoding");
            Fibers.run(() -> echoes(client, uri));
            assertThatThrownBy(() -> client.get(uri.resolve("/cut")).readBytes())
                    .isInstanceOf(IOException.class);
            upstream.close();
            assertThat(client.get(uri).status()).isEqualTo(502);
        } finally {
            proxy.destroyForcibly().waitFor();
        }
    }

    private static void echoes(Client client, URI uri) throws IOException {
        try (ClientCall call = client.open(ClientRequest.post(uri))) {
            call.body().write(42);
            assertThat(call.response().body().read()).isEqualTo(42);
            Fibers.spin(() -> {
                for (int i = 0; i < 200; i++) {
                    call.body().write(new byte[MIB]);
                }
                call.body().close();
            });
            assertThat(call.response().body().transferTo(OutputStream.nullOutputStream()))
                    .isEqualTo(200L * MIB);
        }
    }
}
