package dev.motet.http;

import static dev.motet.fiber.Fibers.sleep;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.RawClient.Reply;
import dev.motet.io.internal.netty.Transport;
import java.io.OutputStream;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** What goes over the wire. Every input is sent both whole and byte by byte. */
@ParameterizedClass
@MethodSource("matrix")
class Http1ProtocolTest extends ServerFixture {
    private static final String POST = "POST / HTTP/1.1\r\nHost: test\r\n";
    private static final App ECHO = request -> request.respond(request.body().readAllBytes());
    private static final App PATH = request -> request.respond(request.path());

    Http1ProtocolTest(Transport transport, boolean byteByByte) {
        super(transport, byteByByte);
    }

    static Stream<Arguments> matrix() {
        return Transport.available().stream()
                .flatMap(transport -> Stream.of(Arguments.of(transport, false), Arguments.of(transport, true)));
    }

    @Test
    void aConnectionCarriesOneRequestAfterAnother() throws Exception {
        RawClient client = serve(PATH);
        Reply reply = client.get("/caf%C3%A9/a+b%20c?q=%");
        assertThat(reply.body()).isEqualTo("/café/a+b c");
        assertThat(reply.fields()).contains("content-length: 12", "content-type: text/plain; charset=utf-8");
        assertThat(reply.fields()).anyMatch(field -> field.matches("date: \\w{3}, \\d\\d \\w{3} \\d{4} [\\d:]{8} GMT"));
        assertThat(client.get("http://test/absolute?x").body()).isEqualTo("/absolute");
        assertThat(client.get("http://test").body()).isEqualTo("/");
    }

    @Test
    void pipelinedRequestsAreAnsweredInOrderEvenWhenHandlersWaitAndTheClientHalfCloses() throws Exception {
        RawClient client = serve(request -> {
            sleep(ofMillis(request.path().endsWith("00") ? 5 : 0));
            PATH.handle(request);
        });
        client.send(IntStream.range(0, 500)
                .mapToObj(i -> "GET /" + i + " HTTP/1.1\r\nHost: test\r\n\r\n")
                .collect(Collectors.joining()));
        client.socket.shutdownOutput();
        for (int i = 0; i < 500; i++) {
            assertThat(client.reply().body()).isEqualTo("/" + i);
        }
        assertThat(client.rest()).isEmpty();
    }

    @Test
    void theConnectionEndsWhenTheClientOrItsVersionSaysSo() throws Exception {
        RawClient closing = serve(PATH)
                .send(
                        "GET /a HTTP/1.1\r\nHost: test\r\nConnection: TE, close\r\n\r\nGET /b HTTP/1.1\r\nHost: test\r\n\r\n");
        assertThat(closing.rest()).contains("connection: close").endsWith("/a");
        assertThat(client().send("GET /old HTTP/1.0\r\n\r\n").rest()).endsWith("/old");
        RawClient kept = client().send("GET /old HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\n");
        assertThat(kept.reply().fields()).contains("connection: keep-alive");
        assertThat(kept.get("/again").body()).isEqualTo("/again");
    }

    @Test
    void bodiesComeByLengthOrInChunks() throws Exception {
        RawClient client = serve(ECHO);
        assertThat(client.send(POST + "Content-Length: 5\r\n\r\nhello").reply().body())
                .isEqualTo("hello");
        assertThat(client.send(POST
                                + "Transfer-Encoding: Chunked\r\n\r\n2;x=y\r\nab\r\n1\r\nc\r\n0\r\nTrailer: 1\r\n\r\n")
                        .reply()
                        .body())
                .isEqualTo("abc");
        assertThat(client.send(POST + "Content-Length: 0\r\n\r\n").reply().body())
                .isEmpty();
    }

    @Test
    void aHandlerCanAnswerEachPartOfABodyAsItArrives() throws Exception {
        RawClient client = serve(request -> {
            OutputStream out = request.respondStreaming();
            for (int c; (c = request.body().read()) >= 0; out.flush()) {
                out.write(Character.toUpperCase(c));
            }
        });
        assertThat(client.send(POST + "Transfer-Encoding: chunked\r\n\r\n")
                        .head()
                        .fields())
                .contains("transfer-encoding: chunked");
        assertThat(client.send("1\r\na\r\n").chunk()).isEqualTo("A");
        assertThat(client.send("1\r\nb\r\n").chunk()).isEqualTo("B");
        assertThat(client.send("0\r\n\r\n").chunk()).isEmpty();
        assertThat(client.send("POST / HTTP/1.0\r\nContent-Length: 2\r\n\r\nxy").rest())
                .doesNotContain("chunked")
                .endsWith("\r\n\r\nXY");
    }

    @Test
    void headAndBodilessStatusesGetNoBody() throws Exception {
        RawClient client =
                serve(request -> request.respond(Integer.parseInt(request.path().substring(1)), "text"));
        assertThat(client.send("HEAD /200 HTTP/1.1\r\nHost: test\r\n\r\n")
                        .head()
                        .fields())
                .contains("content-length: 4");
        assertThat(client.send("GET /204 HTTP/1.1\r\nHost: test\r\n\r\n").head().fields())
                .noneMatch(field -> field.startsWith("content-"));
        assertThat(client.send("GET /304 HTTP/1.1\r\nHost: test\r\n\r\n").head().status())
                .isEqualTo(304);
        assertThat(client.get("/418").body()).isEqualTo("text");
    }

    @Test
    void continueIsSentWhenTheHandlerReadsAndNotWhenItRefuses() throws Exception {
        RawClient client = serve(request -> {
            if (request.header("authorization").isPresent()) {
                ECHO.handle(request);
            } else {
                request.respond(401);
            }
        });
        String expecting = POST + "Expect: 100-continue\r\nContent-Length: 2\r\n";
        assertThat(client.send(expecting + "Authorization: yes\r\n\r\n").head().status())
                .isEqualTo(100);
        assertThat(client.send("ok").reply().body()).isEqualTo("ok");
        assertThat(client.send(expecting + "\r\n").rest())
                .startsWith("HTTP/1.1 401")
                .contains("connection: close");
    }

    @Test
    void anUnreadBodyIsSkippedIfSmallAndEndsTheConnectionIfLarge() throws Exception {
        RawClient client = serve(request -> request.respond(401, "no"));
        assertThat(client.send(POST + "Content-Length: 200000\r\n\r\n" + "x".repeat(200_000))
                        .reply()
                        .status())
                .isEqualTo(401);
        assertThat(client.get("/").body()).isEqualTo("no");
        assertThat(client.send(POST + "Content-Length: 9000000\r\n\r\n" + "x".repeat(200_000))
                        .rest())
                .contains("connection: close")
                .endsWith("no");
    }

    @Test
    void whatCannotBeServedIsRefusedWithItsStatusAndEndsTheConnection() throws Exception {
        settings.maxRequestLineBytes(100).maxHeaderBytes(200).maxBodyBytes(10);
        serve(ECHO);
        Map<String, Integer> cases = new LinkedHashMap<>();
        cases.put("nonsense\r\n\r\n", 400);
        cases.put("GET / HTTP/1.1\r\n\r\n", 400);
        cases.put("GET / HTTP/1.1\r\nHost: a\r\nHost: b\r\n\r\n", 400);
        cases.put("GET / HTTP/1.1\r\nHost: a/b\r\n\r\n", 400);
        cases.put("GET / HTTP/1.1\r\nHost : a\r\n\r\n", 400);
        cases.put("GET / HTTP/1.1\r\nHost: a\r\nX: a\0b\r\n\r\n", 400);
        cases.put("GET / HTTP/1.1\nHost: a\n\n", 400);
        cases.put("GET /%zz HTTP/1.1\r\nHost: a\r\n\r\n", 400);
        cases.put("GET /a\033b HTTP/1.1\r\nHost: a\r\n\r\n", 400);
        cases.put("GET relative HTTP/1.1\r\nHost: a\r\n\r\n", 400);
        cases.put("GET / HTTP/3.0\r\nHost: a\r\n\r\n", 505);
        cases.put("CONNECT a:443 HTTP/1.1\r\nHost: a\r\n\r\n", 501);
        cases.put(POST + "Content-Length: -1\r\n\r\n", 400);
        cases.put(POST + "Content-Length: +1\r\n\r\nx", 400);
        cases.put(POST + "Content-Length: 99999999999999999999\r\n\r\n", 400);
        cases.put(POST + "Content-Length: 1\r\nContent-Length: 2\r\n\r\nxx", 400);
        cases.put("POST / HTTP/1.0\r\nContent-Length: 1\r\nContent-Length: 2\r\n\r\nxx", 400);
        cases.put(POST + "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n", 400);
        cases.put(POST + "Transfer-Encoding: identity\r\n\r\n", 400);
        cases.put(POST + "Transfer-Encoding: gzip, chunked\r\n\r\n0\r\n\r\n", 501);
        cases.put(POST + "Transfer-Encoding: chunked\r\n\r\nzz\r\n", 400);
        cases.put(POST + "Transfer-Encoding: chunked\r\n\r\n1\r\nxx\r\n0\r\n\r\n", 400);
        cases.put(POST + "Content-Length: 11\r\n\r\n", 413);
        cases.put(POST + "Transfer-Encoding: chunked\r\n\r\nb\r\n01234567890\r\n0\r\n\r\n", 413);
        cases.put("GET /" + "a".repeat(100) + " HTTP/1.1\r\nHost: a\r\n\r\n", 414);
        cases.put("GET / HTTP/1.1\r\nHost: a\r\nX: " + "a".repeat(200) + "\r\n\r\n", 431);
        for (Map.Entry<String, Integer> refused : cases.entrySet()) {
            RawClient client = client().send(refused.getKey() + "GET /smuggled HTTP/1.1\r\nHost: a\r\n\r\n");
            assertThat(client.reply().status()).as(refused.getKey()).isEqualTo(refused.getValue());
            assertThat(client.rest()).as(refused.getKey()).isEmpty();
        }
    }

    @Test
    void aBodyThatIsCutShortNeverLooksComplete() throws Exception {
        RawClient client = serve(ECHO).send(POST + "Content-Length: 5\r\n\r\nhel");
        client.socket.shutdownOutput();
        assertThat(client.reply().status()).isEqualTo(400);
    }

    @Test
    void randomlyDamagedRequestsGetAWellFormedAnswerOrNoneAndNeverA500() throws Exception {
        serve(request ->
                request.respond(request.path().length() + " " + request.body().readAllBytes().length));
        String good = "POST /a%20b?c HTTP/1.1\r\nHost: t\r\nTransfer-Encoding: chunked\r\n\r\n1\r\nx\r\n0\r\n\r\n"
                + POST + "Content-Length: 1\r\n\r\ny";
        Random random = new Random(7);
        for (int round = 0; round < 100; round++) {
            StringBuilder damaged = new StringBuilder(good);
            for (int hits = 1 + random.nextInt(3); hits > 0; hits--) {
                int at = random.nextInt(damaged.length());
                damaged.replace(at, at + random.nextInt(3), String.valueOf("\r\n :%,;0\0ÿ".charAt(random.nextInt(10))));
            }
            try (RawClient client = client().send(damaged.toString())) {
                client.socket.shutdownOutput();
                assertThat(client.rest())
                        .as(damaged.toString())
                        .matches("(?s)(HTTP/1\\.1 (200|4\\d\\d|501|505) .*)?")
                        .doesNotContain(" 500 ");
            }
        }
    }
}
