package dev.motet.test;

import static dev.motet.effect.Effects.handlers;
import static dev.motet.effect.Effects.perform;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.motet.effect.Effect;
import dev.motet.effect.Handlers;
import dev.motet.http.App;
import dev.motet.http.files.StaticFiles;
import dev.motet.http.form.Form;
import dev.motet.http.routing.Router;
import dev.motet.http.sse.EventStream;
import dev.motet.testing.Certificates;
import dev.motet.testing.Logs;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class MockRequestTest {
    record Who() implements Effect<String> {}

    @Test
    void aClientsCertificatesComeOverHttps() {
        List<X509Certificate> chain = Certificates.CA.issue("client.test").chain();
        App app = request -> request.respond(
                request.isSecure() + " " + request.clientCertificates().equals(chain));
        assertThat(MockRequest.get("/").clientCertificates(chain).sendTo(app).text())
                .isEqualTo("true true");
        assertThat(MockRequest.get("/").sendTo(app).text()).isEqualTo("false false");
    }

    @Test
    void runsAnAppAndGivesItsAnswer() {
        App app = Router.builder()
                .post(
                        "/notes/{id}",
                        request -> request.setResponseHeader(
                                        "X-Seen",
                                        request.uri() + " "
                                                + request.header("x-a").orElseThrow())
                                .respond(201, request.pathParameters().require("id") + ": " + request.readText()))
                .build();
        MockResponse response = MockRequest.post("/notes/café?x")
                .secure()
                .header("X-A", "b")
                .body("thé")
                .sendTo(app);
        assertThat(response.status()).isEqualTo(201);
        assertThat(response.text()).isEqualTo("café: thé");
        assertThat(response.header("x-seen")).contains("https://localhost/notes/caf%C3%A9?x b");
        assertThat(response.header("content-type")).contains("text/plain; charset=utf-8");
        assertThat(response.isComplete()).isTrue();
        assertThat(response.bodyWasRead()).isTrue();
        assertThat(MockRequest.get("/notes/1").sendTo(app).status()).isEqualTo(405);
    }

    @Test
    void chunksKeepTheirOrderBothWaysAndTrailersFollow() {
        MockRequest echo = MockRequest.post("/")
                .chunks(List.of("ab".getBytes(UTF_8), "c".getBytes(UTF_8)))
                .trailer("sum", "3");
        MockResponse response = echo.sendTo(request -> {
            assertThat(request.trailers()).isEmpty();
            assertThat(request.body().available()).isEqualTo(2);
            OutputStream out = request.respondStreaming();
            byte[] buffer = new byte[10];
            for (int count; (count = request.body().read(buffer)) >= 0; out.flush()) {
                out.write(buffer, 0, count);
            }
            request.setResponseTrailer("sum", request.trailers().get("sum").getFirst());
        });
        assertThat(response.chunks()).containsExactly("ab", "c");
        assertThat(response.trailer("sum")).contains("3");
        assertThat(echo.sendTo(request -> request.respond(204)).bodyWasRead()).isFalse();
    }

    @Test
    void sendsAForm() {
        MockResponse response = MockRequest.post("/")
                .form(Map.of("a&b", "1 + é"))
                .sendTo(request -> request.respond(Form.read(request).fields().require("a&b")));
        assertThat(response.text()).isEqualTo("1 + é");
    }

    @Test
    void aFailureIsAnsweredAsOnAServerAndKept() throws Exception {
        try (Logs logs = new Logs()) {
            IOException boom = new IOException("boom");
            MockResponse early = MockRequest.get("/").sendTo(_ -> {
                throw boom;
            });
            assertThat(early.status()).isEqualTo(500);
            assertThat(early.failure()).containsSame(boom);
            assertThat(logs.await("failed").getThrown()).isSameAs(boom);

            MockResponse cutOff = MockRequest.get("/")
                    .sendTo(request -> request.setResponseHeader("Content-Length", "2")
                            .respondStreaming()
                            .write('a'));
            assertThat(cutOff.status()).isEqualTo(200);
            assertThat(cutOff.isComplete()).isFalse();
        }
    }

    @Test
    void theAppRunsUnderTheCallersHandlersOnAFiberOrOff() {
        App app = request -> request.respond(spin(() -> perform(new Who())).await());
        Handlers ada = handlers().on(Who.class, _ -> "Ada");
        assertThat(ada.run(() -> MockRequest.get("/").sendTo(app)).text()).isEqualTo("Ada");
        assertThat(run(() -> ada.run(() -> MockRequest.get("/").sendTo(app))).text())
                .isEqualTo("Ada");
    }

    @Test
    void aClientThatLeavesCancelsAnEndlessStream() {
        MockResponse response = MockRequest.get("/").leaveAfterChunks(2).sendTo(request -> {
            EventStream events = EventStream.open(request);
            for (int i = 0; ; i++) {
                events.send("tick " + i);
            }
        });
        assertThat(response.chunks()).containsExactly("data: tick 0\n\n", "data: tick 1\n\n");
        assertThat(response.isComplete()).isFalse();
        assertThat(response.failure()).isEmpty();
    }

    @Test
    void servesFilesAndDropsTheBodyOfAHead(@TempDir Path directory) throws IOException {
        Files.writeString(directory.resolve("big.txt"), "x".repeat(100_000));
        App files = StaticFiles.in(directory);
        assertThat(MockRequest.get("/big.txt").sendTo(files).bytes()).hasSize(100_000);
        MockResponse head = MockRequest.of("HEAD", "/big.txt").sendTo(files);
        assertThat(head.bytes()).isEmpty();
        assertThat(head.isComplete()).isTrue();
    }

    @Test
    void aTargetThatNoServerWouldTakeIsRefused() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> MockRequest.get("a b"))
                .withMessageContaining("percent");
    }

    @Test
    void eachMethodHasAFactoryAndABodyMayHaveAType() {
        App echo = request ->
                request.respond(request.method() + " " + request.headers("content-type") + " " + request.readText());
        assertThat(MockRequest.put("/")
                        .body("text/html", "<p>")
                        .body("application/json", "\"é\"")
                        .sendTo(echo)
                        .text())
                .isEqualTo("PUT [application/json] \"é\"");
        assertThat(MockRequest.patch("/")
                        .body("text/csv", new byte[] {'a'})
                        .sendTo(echo)
                        .text())
                .isEqualTo("PATCH [text/csv] a");
        assertThat(MockRequest.delete("/").sendTo(echo).text()).isEqualTo("DELETE [] ");
    }
}
