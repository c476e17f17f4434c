package dev.motet.servlet;

import static dev.motet.testing.Certificates.CA;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientResponse;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;

/** What depends on the protocol, or on bytes that a client library would not send. */
class WireTest extends AppFixture {
    @Test
    void noSpellingGetsPastAFilterOrIntoThePrivateFolders() throws Exception {
        List<String> guarded =
                List.of("admin/a.txt", "admin/index.html", "b.key", "exact.txt", "WEB-INF/a", "META-INF/a");
        for (String name : guarded) {
            write(name, "secret");
        }
        write("open/a.txt", "public");
        for (String pattern : List.of("/admin/*", "*.key", "/exact.txt")) {
            builder.filter(pattern, (_, response, _) -> ((HttpServletResponse) response).sendError(403));
        }
        builder.resources(directory);
        start();
        List<String> slashes = List.of(
                "/",
                "/",
                "/",
                "//",
                "/./",
                "/open/../",
                ";a/",
                "/;a/",
                "/%2e/",
                "/open/..;/",
                "%2F",
                "\\",
                "./",
                "%20/");
        List<String> ends =
                List.of("", "", "", "/", "/.", "/x/..", ";a.txt", "%3Ba", "%00", ".", "%20", "?a.txt", "#a");
        Random random = new Random(1);
        int served = 0;
        for (int round = 0; round < 300; round++) {
            String name = round % 5 == 0 ? "open/a.txt" : guarded.get(random.nextInt(guarded.size()));
            StringBuilder target = new StringBuilder(random.nextInt(8) == 0 ? "http://test/" : "/");
            for (char c : ("/" + name.replace("index.html", "")).toCharArray()) {
                target.append(
                        c == '/'
                                ? slashes.get(random.nextInt(slashes.size()))
                                : switch (random.nextInt(40)) {
                                    case 0, 1, 2 -> "%" + Integer.toHexString(c);
                                    case 3 -> "%25" + Integer.toHexString(c);
                                    case 4 -> Character.toString(Character.toUpperCase(c));
                                    default -> Character.toString(c);
                                });
            }
            target.append(ends.get(random.nextInt(ends.size())));
            String reply = exchange("GET " + target, "\r\n");
            assertThat(reply).as("%s", target).doesNotContain("secret").doesNotStartWith("HTTP/1.1 5");
            served += reply.endsWith("public") ? 1 : 0;
        }
        assertThat(served).as("spellings that do reach an open file").isPositive();
    }

    @Test
    void trailersGoBothWays() throws Exception {
        on("/*", (request, response) -> {
            request.getInputStream().readAllBytes();
            response.setTrailerFields(() -> Map.of("x-sum", "2"));
            print(response, request.isTrailerFieldsReady(), request.getTrailerFields());
        });
        start();
        assertThat(exchange("POST /", "Transfer-Encoding: chunked\r\n\r\n1\r\na\r\n0\r\nX-Sum: 1\r\n\r\n"))
                .contains("true {x-sum=1}")
                .endsWith("\r\n0\r\nx-sum: 2\r\n\r\n");
    }

    @Test
    void overTlsAndHttp2ARequestIsSecureAndSoIsItsCookie() throws Exception {
        on("/*", (request, response) -> {
            request.getSession();
            response.setTrailerFields(() -> Map.of("x-sum", "2"));
            print(response, request.isSecure(), request.getScheme(), request.getProtocol(), request.getRequestURL());
        });
        app = builder.start();
        server = Server.builder()
                .loops(1)
                .http3(false)
                .listen("127.0.0.1", 0)
                .listen("127.0.0.1", 0, CA.serverTls())
                .start(app);
        URI page = server.uris().get(1).resolve("/a");
        try (Client secure = Client.builder().tls(CA.clientTls()).build();
                ClientResponse response = secure.get(page)) {
            assertThat(response.readText()).isEqualTo("true https HTTP/2.0 " + page);
            assertThat(response.header("set-cookie").orElseThrow()).contains("; Secure");
            assertThat(response.trailers()).containsEntry("x-sum", List.of("2"));
        }
        assertThat(exchange("GET /a", "\r\n"))
                .contains("false http HTTP/1.1 http://test/a", "JSESSIONID")
                .doesNotContain("Secure");
    }

    @Test
    void aServletWhoseClientHasLeftDoesNotHoldAStoppingServer() throws Exception {
        builder.interruptAfter(Duration.ofDays(1));
        on("/*", (_, response) -> {
            events.add("began");
            try {
                while (true) {
                    response.getOutputStream().write(new byte[8192]);
                }
            } catch (IOException e) {
                events.add("alone");
            }
            try {
                new CountDownLatch(1).await();
            } catch (InterruptedException e) {
                events.add("interrupted");
            }
        });
        start();
        try (Socket socket = begin("/")) {
            assertThat(events.take()).isEqualTo("began");
        }
        assertThat(events.take()).isEqualTo("alone");
        server.close();
        assertThat(events).containsExactly("interrupted");
    }
}
