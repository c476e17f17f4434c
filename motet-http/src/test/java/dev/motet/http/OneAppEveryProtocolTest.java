package dev.motet.http;

import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.testing.Certificates.CA;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.http.Asker.Reply;
import dev.motet.http.files.StaticFiles;
import dev.motet.http.form.Form;
import dev.motet.http.form.FormLimits;
import dev.motet.http.form.Upload;
import dev.motet.http.middleware.Compression;
import dev.motet.http.routing.Router;
import dev.motet.http.sse.EventStream;
import dev.motet.io.internal.netty.Transport;
import dev.motet.sync.Channel;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** What apps are built from works the same in every protocol. */
@ParameterizedClass
@MethodSource("dev.motet.http.Asker$Way#available")
class OneAppEveryProtocolTest extends ServerFixture {
    private static final byte[] NOTHING = {};
    private static final String LONG = "0123456789".repeat(30_000);

    private final Channel<String> events = Channel.unbounded();
    private final Asker.Way way;
    private Asker asker;

    @TempDir
    Path directory;

    OneAppEveryProtocolTest(Asker.Way way) {
        super(Transport.available().getFirst(), false);
        this.way = way;
    }

    private void start(App app) throws Exception {
        server = settings.listen("127.0.0.1", 0, CA.serverTls()).start(app);
        asker = new Asker(way, server);
    }

    @AfterEach
    void closeAsker() {
        asker.close();
    }

    @Test
    void routesSeeTheRequestAsItWasMade() throws Exception {
        start(Router.builder()
                .get(
                        "/users/{name}",
                        request -> request.respond(String.join(
                                " ",
                                request.protocol(),
                                request.uri().getScheme(),
                                request.pathParameters().require("name"),
                                request.query().require("q"),
                                request.cookies().toString())))
                .build());
        assertThat(asker.get("/users/caf%C3%A9?q=a%26b", "cookie", "a=1", "cookie", "b=2")
                        .text())
                .isEqualTo(way.protocol + (way.secure ? " https" : " http") + " café a&b {a=1, b=2}");
        assertThat(asker.get("/none").status()).isEqualTo(404);
        assertThat(asker.ask("DELETE", "/users/x", NOTHING).header("allow")).isEqualTo("GET, HEAD, OPTIONS");
        assertThat(asker.ask("HEAD", "/users/x?q", NOTHING).text()).isEmpty();
    }

    @Test
    void cookiesAndRedirectsKeepTheirFields() throws Exception {
        start(request -> request.setCookie(Cookie.of("a", "1").maxAge(Duration.ofDays(1)))
                .setCookie(Cookie.of("b", "2"))
                .setResponseHeader("X-Latin", "é")
                .setResponseHeader("X-Empty", "")
                .redirect(303, "/done"));
        Reply reply = asker.get("/");
        assertThat(reply.status() + " " + reply.header("location")).isEqualTo("303 /done");
        assertThat(reply.headers()).containsEntry("x-latin", List.of("é")).containsEntry("x-empty", List.of(""));
        assertThat(reply.headers().get("set-cookie"))
                .hasSize(2)
                .allMatch(cookie -> cookie.contains("Secure") == way.secure);
    }

    @Test
    void filesGoWholeInRangesAndOnlyIfChanged() throws Exception {
        byte[] content = Samples.noise(1_000_000);
        Files.write(directory.resolve("a b.bin"), content);
        start(StaticFiles.in(directory));
        Reply whole = asker.get("/a%20b.bin");
        assertThat(whole.body().readAllBytes()).isEqualTo(content);
        assertThat(asker.get("/a%20b.bin", "range", "bytes=7-99999").body().readAllBytes())
                .isEqualTo(Arrays.copyOfRange(content, 7, 100_000));
        Reply parts = asker.get("/a%20b.bin", "range", "bytes=0-0,-70000");
        assertThat(parts.body().readAllBytes()).hasSize(Integer.parseInt(parts.header("content-length")));
        Reply unchanged = asker.get("/a%20b.bin", "if-none-match", whole.header("etag"));
        assertThat(unchanged.status() + unchanged.text()).isEqualTo("304");
        Reply head = asker.ask("HEAD", "/a%20b.bin", NOTHING);
        assertThat(head.header("content-length") + head.text()).isEqualTo("1000000");
    }

    @Test
    void bodiesStreamsAndFilesAreCompressed() throws Exception {
        Files.writeString(directory.resolve("file.txt"), LONG);
        start(Router.builder()
                .use(Compression.defaults())
                .get("/whole", request -> request.respond(LONG))
                .get(
                        "/stream",
                        request -> request.setResponseHeader("Content-Type", "text/plain")
                                .setResponseHeader("Content-Length", "" + LONG.length())
                                .respondStreaming()
                                .write(LONG.getBytes(UTF_8)))
                .otherwise(StaticFiles.in(directory))
                .build());
        for (String path : List.of("/whole", "/stream", "/file.txt")) {
            assertThat(new GZIPInputStream(
                            asker.get(path, "accept-encoding", "gzip").body()))
                    .hasContent(LONG);
        }
    }

    @Test
    void aLargeUploadArrivesWithItsName() throws Exception {
        start(request -> {
            Upload upload = Form.read(request, FormLimits.defaults().spoolingIn(directory))
                    .upload("f")
                    .orElseThrow();
            OutputStream out = request.respondStreaming();
            out.write(upload.fileName().getBytes(UTF_8));
            upload.transferTo(out);
        });
        String name = new String("报告.txt".getBytes(UTF_8), ISO_8859_1);
        String content = new String(Samples.noise(1_200_000), ISO_8859_1);
        String form = "--b0undary\r\nContent-Disposition: form-data; name=f; filename=\"" + name + "\"\r\n\r\n"
                + content + "\r\n--b0undary--\r\n";
        Reply reply = asker.ask(
                "POST", "/", form.getBytes(ISO_8859_1), "content-type", "multipart/form-data; boundary=b0undary");
        assertThat(reply.body().readAllBytes()).isEqualTo((name + content).getBytes(ISO_8859_1));
    }

    @Test
    void aBodyThatIsRefusedUnreadLeavesTheClientUsable() throws Exception {
        start(request -> request.respond(request.method().equals("POST") ? 401 : 200, "answer"));
        for (int round = 0; round < 3; round++) {
            Reply refused = asker.ask("POST", "/", new byte[64 * 1024], "content-length", "65536");
            assertThat(refused.status() + " " + refused.text()).isEqualTo("401 answer");
        }
        assertThat(asker.get("/").status()).isEqualTo(200);
    }

    @Test
    void whatHasArrivedIsAvailableAndTrailersFollowTheBody() throws Exception {
        start(request -> {
            while (request.body().available() < 3) {
                snooze();
            }
            request.setResponseTrailer("X-Sum", "7").respond(request.readText());
        });
        Reply reply = asker.ask("PUT", "/", "abc".getBytes(UTF_8));
        assertThat(reply.text()).isEqualTo("abc");
        assertThat(reply.trailers().get()).isEqualTo(Map.of("x-sum", List.of("7")));
    }

    @Test
    void eventsArriveAsTheyAreSentAndLeavingEndsTheHandler() throws Exception {
        Channel<String> news = Channel.unbounded();
        start(Compression.defaults().around(request -> {
            try (EventStream stream = EventStream.open(request)) {
                stream.send(news.receive());
                news.receive();
                while (true) {
                    stream.send("more");
                }
            } finally {
                shield(() -> events.send("ended"));
            }
        }));
        try (Reply reply = asker.get("/", "accept-encoding", "gzip")) {
            news.send("one");
            assertThat(reply.body().readNBytes(11)).asString(UTF_8).isEqualTo("data: one\n\n");
        }
        news.send("go on");
        assertThat(events.receive()).isEqualTo("ended");
    }

    @Test
    void aDownloadThatIsAbandonedLogsNothingThoughItsStreamIsClosedShort() throws Exception {
        start(request -> {
            request.setResponseHeader("Content-Length", "" + (1L << 40));
            try (OutputStream out = request.respondStreaming()) {
                while (true) {
                    out.write(new byte[1_000_000]);
                }
            } finally {
                shield(() -> events.send("ended"));
            }
        });
        asker.get("/").close();
        assertThat(events.receive()).isEqualTo("ended");
    }

    @Test
    void aHeadRequestDoesNotKeepAnEndlessStreamGoing() throws Exception {
        start(request -> {
            OutputStream out = request.respondStreaming();
            while (request.path().equals("/endless")) {
                out.write('a');
                out.flush();
                sleep(Duration.ofMillis(50));
            }
        });
        assertThat(asker.ask("HEAD", "/endless", NOTHING).text()).isEmpty();
        assertThat(asker.get("/").status()).isEqualTo(200);
    }

    @Test
    void aDeadlineRefusesOrCutsOff() throws Exception {
        start(request -> {
            if (request.path().equals("/begun")) {
                request.respondStreaming().flush();
                events.receive();
            }
            Middleware.deadline(Duration.ofMillis(1))
                    .around(_ -> sleepForever())
                    .handle(request);
        });
        assertThat(asker.get("/").status()).isEqualTo(503);
        Reply begun = asker.get("/begun");
        events.send("seen");
        assertThatIOException().isThrownBy(begun::text);
    }
}
