package dev.motet.servlet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import jakarta.servlet.AsyncContext;
import jakarta.servlet.http.Cookie;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpHeaders;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import org.eclipse.jetty.ee11.servlet.ServletContextHandler;
import org.eclipse.jetty.ee11.servlet.ServletHolder;
import org.junit.jupiter.api.Test;

/** Seeded servlets get the same answer to their client as they do on Jetty's own connector. */
class ParityTest extends AppFixture {
    private static void play(Random random, HttpServletRequest request, HttpServletResponse response) {
        for (int steps = random.nextInt(7); steps > 0; steps--) {
            try {
                step(random, request, response);
            } catch (IOException | IllegalStateException refused) {
                response.addHeader("x-refused", refused.getClass().getName());
            }
        }
    }

    private static void step(Random random, HttpServletRequest request, HttpServletResponse response)
            throws IOException {
        switch (random.nextInt(13)) {
            case 0 -> response.setStatus(List.of(200, 201, 404, 503).get(random.nextInt(4)));
            case 1 -> response.addHeader("x-note", "é" + random.nextInt(9));
            case 2 -> response.addCookie(new Cookie("c" + random.nextInt(3), "v"));
            case 3 -> response.setContentType("application/x-" + random.nextInt(3));
            case 4 -> response.flushBuffer();
            case 5 -> response.reset();
            case 6 -> response.setBufferSize(1 << random.nextInt(17));
            case 7 -> response.sendRedirect("there?" + random.nextInt(9));
            case 8 -> response.getOutputStream().close();
            case 9 -> response.setContentLength(1 << random.nextInt(17));
            case 10 -> response.addHeader("x-seen", request.getRequestURI() + request.getContentLengthLong());
            default -> {
                byte[] bytes = new byte[1 << random.nextInt(17)];
                random.nextBytes(bytes);
                response.getOutputStream().write(bytes);
            }
        }
    }

    private String ask(int port, long seed) throws Exception {
        Random random = new Random(-seed);
        byte[] body = Long.toString(seed).repeat(random.nextInt(3) * 1000).getBytes(UTF_8);
        var request = HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + port + "/a%20b/c?" + seed));
        switch (random.nextInt(4)) {
            case 0 -> request.HEAD();
            case 1 -> request.POST(HttpRequest.BodyPublishers.ofByteArray(body));
            case 2 -> request.PUT(HttpRequest.BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(body)));
            default -> request.GET();
        }
        Reply reply;
        // A connection that the last servlet cut off late must not count against this one.
        try (HttpClient own = HttpClient.newBuilder()
                .proxy(HttpClient.Builder.NO_PROXY)
                .version(HttpClient.Version.HTTP_1_1)
                .build()) {
            var got = own.send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
            reply = new Reply(got.statusCode(), got.headers(), got.body());
        } catch (IOException cutOff) {
            return "cut off";
        }
        if (reply.status() == 500) {
            return "failed"; // each has its own page for that
        }
        var headers = HttpHeaders.of(
                reply.headers().map(), (name, _) -> !name.matches("(?i)date|server|connection|transfer-encoding"));
        return reply.status() + " " + headers.map() + " " + reply.bytes().length + " " + Arrays.hashCode(reply.bytes());
    }

    @Test
    void blockingAndAsynchronousServletsAnswerAsOnJetty() throws Exception {
        Code code = (request, response) -> {
            Random random = new Random(Long.parseLong(request.getQueryString()));
            // If it were left unread, Jetty's answer would depend on when it arrives.
            response.setIntHeader(
                    "x-body", Arrays.hashCode(request.getInputStream().readAllBytes()));
            play(random, request, response);
            if (random.nextInt(3) == 0) {
                AsyncContext async = request.startAsync();
                async.start(() -> {
                    play(random, request, response);
                    async.complete();
                });
            }
        };
        on("/*", code);
        start();
        var jetty = new org.eclipse.jetty.server.Server(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
        ServletContextHandler context = new ServletContextHandler();
        context.addServlet(new ServletHolder(servlet(code)), "/*");
        jetty.setHandler(context);
        jetty.start();
        try (AutoCloseable _ = jetty::stop) {
            for (long seed :
                    new Random(1).longs(Integer.getInteger("motet.rounds", 300)).toArray()) {
                assertThat(ask(server.port(), seed))
                        .as("seed %d", seed)
                        .isEqualTo(ask(jetty.getURI().getPort(), seed));
            }
        }
    }
}
