package dev.motet.http.proxy;

import static dev.motet.fiber.Fibers.sleepForever;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.App;
import dev.motet.http.client.ClientCall;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import dev.motet.http.middleware.TrustedProxies;
import dev.motet.http.routing.Router;
import dev.motet.http.sse.EventStream;
import dev.motet.testing.Service;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The proxy in a chain with nginx, on either side of it. */
@Tag("interop")
class NginxTest extends ProxyFixture {
    private static final App UPSTREAM = TrustedProxies.xForwarded("127.0.0.1")
            .around(Router.builder()
                    .get("/socket", WEB_SOCKET)
                    .post("/echo", request -> request.respond(request.readBytes(1 << 24)))
                    .get("/events", request -> {
                        EventStream.open(request).send("now");
                        sleepForever();
                    })
                    .get(
                            "/who",
                            request -> request.respond(
                                    request.uri() + " " + request.remoteAddress() + " " + request.headers("via")))
                    .build());

    @TempDir
    Path directory;

    /** nginx claims to be the edge, with a client at {@code client} that used HTTPS. */
    private URI nginxBefore(URI upstream, String client, String scheme) throws IOException {
        Service nginx = closing(Service.nginx(directory, """
                location / {
                    proxy_pass http://127.0.0.1:%d;
                    proxy_http_version 1.1;
                    proxy_set_header Host $http_host;
                    proxy_set_header Upgrade $http_upgrade;
                    proxy_set_header Connection $http_connection;
                    proxy_set_header X-Forwarded-For %s;
                    proxy_set_header X-Forwarded-Proto %s;
                    proxy_set_header X-Forwarded-Host $http_host;
                    proxy_pass_header X-Accel-Buffering;
                }
                """.formatted(upstream.getPort(), client, scheme), ""));
        return URI.create("http://127.0.0.1:" + nginx.port() + "/");
    }

    private String carriesEverything(URI front) throws IOException {
        byte[] large = new byte[3 << 20];
        new Random(1).nextBytes(large);
        assertThat(client.send(ClientRequest.post(front.resolve("echo")).body("a/b", large))
                        .readBytes())
                .isEqualTo(large);
        try (ClientCall call = client.open(ClientRequest.post(front.resolve("echo")))) {
            call.body().write(large);
            call.body().close();
            assertThat(call.response().readBytes()).isEqualTo(large);
        }
        try (ClientResponse events = client.get(front.resolve("events"))) {
            assertThat(events.body().readNBytes(11)).asString(UTF_8).isEqualTo("data: now\n\n");
        }
        assertWebSocketEchoes(front.resolve("socket"));
        return client.send(ClientRequest.get(front.resolve("who?a=1"))
                        .header("Host", "shop.example")
                        .header("X-Forwarded-For", "192.0.2.66"))
                .readText();
    }

    @Test
    void behindNginx() throws IOException {
        ReverseProxy proxy = closing(ReverseProxy.to(serve(UPSTREAM).uri()));
        URI front = nginxBefore(
                serve(TrustedProxies.xForwarded("127.0.0.1").around(proxy)).uri(), "192.0.2.1", "https");
        assertThat(carriesEverything(front)).isEqualTo("https://shop.example/who?a=1 /192.0.2.1:0 [1.1 motet]");
    }

    @Test
    void inFrontOfNginx() throws IOException {
        URI nginx = nginxBefore(serve(UPSTREAM).uri(), "$proxy_add_x_forwarded_for", "$http_x_forwarded_proto");
        assertThat(carriesEverything(serve(ReverseProxy.to(nginx)).uri()))
                .isEqualTo("http://shop.example/who?a=1 /127.0.0.1:0 [1.1 motet]");
    }
}
