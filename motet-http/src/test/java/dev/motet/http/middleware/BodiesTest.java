package dev.motet.http.middleware;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.aayushatharva.brotli4j.decoder.BrotliInputStream;
import com.github.luben.zstd.ZstdInputStreamNoFinalizer;
import dev.motet.http.App;
import dev.motet.http.Middleware;
import dev.motet.http.Served;
import dev.motet.http.files.StaticFiles;
import dev.motet.http.form.Form;
import dev.motet.http.routing.Router;
import dev.motet.io.dns.Answer;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Middleware that wraps bodies, and the codings that need a library. */
class BodiesTest extends Served {
    private static final String PAGE = "A line of text.\n".repeat(5_000);

    private static final Middleware IN_BASE64 =
            next -> request -> next.handle(request, response -> response.wrapBody(Base64.getEncoder()::wrap));

    private static final App WHOLE_OR_STREAMED = request -> {
        if (request.path().equals("/whole")) {
            request.respond(PAGE);
            return;
        }
        request.setResponseHeader("Content-Type", "text/plain").setResponseHeader("Content-Length", "" + PAGE.length());
        OutputStream out = request.respondStreaming();
        out.write(PAGE.substring(0, 100).getBytes(UTF_8));
        out.flush();
        out.write(PAGE.substring(100).getBytes(UTF_8));
    };

    @ParameterizedTest
    @ValueSource(strings = {"/whole", "/stream", "/page.txt"})
    void wrappersNestInTheOrderOfTheirMiddleware(String path, @TempDir Path directory) throws IOException {
        Files.writeString(directory.resolve("page.txt"), PAGE);
        serve(Compression.defaults()
                .then(IN_BASE64)
                .around(path.endsWith(".txt") ? StaticFiles.in(directory) : WHOLE_OR_STREAMED));

        Answer answer = get(path, "Accept-Encoding: gzip");

        InputStream body = Base64.getDecoder().wrap(new GZIPInputStream(new ByteArrayInputStream(answer.bytes())));
        assertThat(body).hasContent(PAGE);
        assertThat(answer.header("content-length"))
                .isEqualTo(path.equals("/whole") ? "" + answer.bytes().length : null);
    }

    @ParameterizedTest
    @CsvSource({"'gzip, deflate, br, zstd', zstd", "'gzip, br', br", "'zstd;q=0.5, br;q=0.8, gzip', gzip"})
    void theBestCodingThatTheClientRatesHighestIsUsed(String accepted, String coding) throws IOException {
        serve(Compression.defaults().around(WHOLE_OR_STREAMED));
        for (String path : List.of("/whole", "/stream")) {
            Answer answer = get(path, "Accept-Encoding: " + accepted);
            assertThat(answer.header("content-encoding")).isEqualTo(coding);
            InputStream sent = new ByteArrayInputStream(answer.bytes());
            try (InputStream body = switch (coding) {
                case "zstd" -> new ZstdInputStreamNoFinalizer(sent);
                case "br" -> new BrotliInputStream(sent);
                default -> new GZIPInputStream(sent);
            }) {
                assertThat(body).hasContent(PAGE);
            }
        }
    }

    @Test
    void withoutTheLibrariesThereAreGzipAndDeflate() {
        Thread.currentThread().setContextClassLoader(ClassLoader.getPlatformClassLoader());
        assertThat(Coding.available()).containsExactly(Coding.GZIP, Coding.DEFLATE);
    }

    @Test
    void anAttemptThatFailsLeavesTheHeadersAsTheyWereAndClosesItsStreams() throws IOException {
        AtomicInteger closes = new AtomicInteger();
        Middleware failing = next -> request -> next.handle(request, response -> {
            if (response.status() == 200) {
                response.setHeader("X-Wrapped", "yes").wrapBody(_ -> new OutputStream() {
                    @Override
                    public void write(int value) throws IOException {
                        throw new IOException("full");
                    }

                    @Override
                    public void close() {
                        closes.incrementAndGet();
                    }
                });
            }
        });
        serve(failing.around(request -> {
            try {
                request.respond("first");
            } catch (IOException e) {
                request.respond(409, e.getMessage());
            }
        }));

        Answer answer = get("/");

        assertThat(answer.text()).isEqualTo("full");
        assertThat(answer.header("x-wrapped")).isNull();
        assertThat(closes).hasValue(1);
    }

    @Test
    void aWrappedRequestBodyIsWhatEveryReaderGetsAndWhatLimitsApplyTo() throws IOException {
        Middleware inflating = next -> request -> {
            try (InputStream plain = new GZIPInputStream(request.body())) {
                next.handle(request.withBody(plain).withHeader("Content-Encoding"));
            }
        };
        serve(inflating.around(Router.builder()
                .post(
                        "/form",
                        request -> request.respond(Form.read(request).fields().require("a")
                                + request.headers().keySet()))
                .post("/bytes", request -> request.respond(request.readBytes(1_000)))
                .build()));

        assertThat(call(
                                "POST /form",
                                gzip("a=1"),
                                "Content-Encoding: gzip",
                                "Content-Type: application/x-www-form-urlencoded")
                        .text())
                .isEqualTo("1[content-type, host, connection]");
        assertThat(call("POST /bytes", gzip("x".repeat(1_000))).text()).hasSize(1_000);
        assertThat(call("POST /bytes", gzip("x".repeat(1_001))).status()).isEqualTo(413);
    }

    private static byte[] gzip(String text) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (OutputStream out = new GZIPOutputStream(bytes)) {
            out.write(text.getBytes(UTF_8));
        }
        return bytes.toByteArray();
    }
}
