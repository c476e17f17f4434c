package dev.motet.http.middleware;

import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.CancelScope;
import dev.motet.http.App;
import dev.motet.http.Served;
import dev.motet.io.dns.Answer;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.zip.GZIPInputStream;
import java.util.zip.InflaterInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MiddlewareTest extends Served {
    private static final String LONG =
            IntStream.range(0, 20_000).mapToObj(Integer::toString).collect(Collectors.joining(" "));
    private static final String GZIP = "Accept-Encoding: gzip";
    private static final App CLIENT = request -> request.respond(
            ((InetSocketAddress) request.remoteAddress()).getAddress().getHostAddress() + " " + request.uri());

    private static InputStream gunzip(Answer answer) throws IOException {
        return new GZIPInputStream(new ByteArrayInputStream(answer.bytes()));
    }

    @Test
    void textIsCompressedAsTheClientPrefers() throws IOException {
        serve(Compression.defaults()
                .around(request -> request.setResponseHeader("ETag", "\"1\"").respond(LONG)));
        Answer gzip = get("/", "Accept-Encoding: deflate;q=0.5, gzip");
        assertThat(gzip.fields()).contains("content-encoding: gzip", "vary: Accept-Encoding", "etag: W/\"1\"");
        assertThat(gunzip(gzip)).hasContent(LONG);
        assertThat(call("HEAD /", new byte[0], GZIP).header("content-length")).isEqualTo("" + gzip.bytes().length);
        assertThat(new InflaterInputStream(new ByteArrayInputStream(
                        get("/", "Accept-Encoding: deflate, gzip").bytes())))
                .hasContent(LONG);
        Answer plain = get("/", "Accept-Encoding: gzip;q=0");
        assertThat(plain.text()).isEqualTo(LONG);
        assertThat(plain.fields()).contains("vary: Accept-Encoding", "etag: \"1\"");
    }

    @ParameterizedTest
    @CsvSource({"Content-Type, image/png", "Content-Encoding, br", "Cache-Control, 'private, no-transform'"})
    void someResponsesAreLeftAlone(String name, String value) throws IOException {
        serve(Compression.defaults()
                .around(request -> request.setResponseHeader(name, value).respond(LONG)));
        assertThat(get("/", GZIP).text()).isEqualTo(LONG);
    }

    @Test
    void theSizeAndTypesCanBeChosen() throws IOException {
        App small = request -> request.respond("small".getBytes(UTF_8));
        serve(Compression.defaults().types(_ -> true).around(small));
        assertThat(get("/", GZIP).text()).isEqualTo("small");
        serve(Compression.defaults().types(_ -> true).minBytes(5).around(small));
        assertThat(gunzip(get("/", GZIP))).hasContent("small");
    }

    @Test
    void anOldClientGetsACompressedStreamWithoutChunks() throws IOException {
        serve(Compression.defaults()
                .around(request -> request.setResponseHeader("Content-Type", "text/plain")
                        .setResponseHeader("Content-Length", "" + LONG.length())
                        .respondStreaming()
                        .write(LONG.getBytes(UTF_8))));
        Answer answer = call("GET / HTTP/1.0", new byte[0], GZIP);
        assertThat(answer.header("transfer-encoding")).isNull();
        assertThat(gunzip(answer)).hasContent(LONG);
    }

    @Test
    void aFlushSendsAllThatACompressedStreamHasBeenGiven() throws Exception {
        serve(Compression.defaults().around(request -> {
            OutputStream out =
                    request.setResponseHeader("Content-Type", "text/plain").respondStreaming();
            out.write("first".getBytes(UTF_8));
            out.flush();
            sleepForever();
        }));
        try (HttpClient client = HttpClient.newHttpClient();
                InputStream body = client.send(
                                HttpRequest.newBuilder(uri())
                                        .version(HttpClient.Version.HTTP_1_1)
                                        .header("Accept-Encoding", "gzip")
                                        .build(),
                                HttpResponse.BodyHandlers.ofInputStream())
                        .body()) {
            assertThat(new GZIPInputStream(body).readNBytes(5)).asString(UTF_8).isEqualTo("first");
        }
    }

    @Test
    void aCompressedStreamThatLostPartOfAWriteIsCutOff() throws Exception {
        BlockingQueue<Throwable> closing = new LinkedBlockingQueue<>();
        serve(Compression.defaults().around(request -> {
            OutputStream out =
                    request.setResponseHeader("Content-Type", "text/plain").respondStreaming();
            CancelScope writing = CancelScope.create();
            spin(() -> {
                snooze(); // the writer does too, before each slice, so by now it has compressed one
                writing.cancel();
            });
            writing.run(() -> out.write(LONG.getBytes(UTF_8)));
            closing.add(catchThrowable(out::close));
        }));
        assertThatIOException().isThrownBy(() -> get("/", GZIP));
        assertThat(closing.take()).hasMessageContaining("cancelled part-way");
    }

    @Test
    void forwardedHeadersCountOnlyFromTrustedProxies() throws IOException {
        String[] headers = {
            "X-Forwarded-For: 192.0.2.66, 198.51.100.7",
            "X-Forwarded-For: 10.1.255.1",
            "X-Forwarded-Proto: https",
            "X-Forwarded-Host: shop.test",
            "Forwarded: for=192.0.2.66"
        };
        serve(CLIENT);
        assertThat(get("/", headers).text()).isEqualTo("127.0.0.1 http://test/");
        serve(TrustedProxies.xForwarded("10.0.0.0/8").around(CLIENT));
        assertThat(get("/", headers).text()).isEqualTo("127.0.0.1 http://test/");
        serve(TrustedProxies.xForwarded("127.0.0.1", "10.0.0.0/15").around(CLIENT));
        assertThat(get("/", headers).text()).isEqualTo("198.51.100.7 https://shop.test/");
        assertThat(get("/", "X-Forwarded-For: 192.0.2.1, 10.2.0.1").text()).startsWith("10.2.0.1 ");
        assertThat(get("/", "X-Forwarded-For: 192.0.2.1, unknown").text()).startsWith("127.0.0.1 ");
        assertThat(get("/", "X-Forwarded-For: ::2", "X-Forwarded-Host: a/b").text())
                .isEqualTo("0:0:0:0:0:0:0:2 http://test/");
        assertThatIllegalArgumentException().isThrownBy(() -> TrustedProxies.forwarded("10.0.0.0/33"));
    }

    @Test
    void theStandardHeaderIsReadFromItsEnd() throws IOException {
        serve(TrustedProxies.forwarded("127.0.0.0/8").around(CLIENT));
        assertThat(get("/", "Forwarded: for=\"192.0.2.66, For=\"[::2]:80\";proto=https;host=\"a.test:8\"")
                        .text())
                .isEqualTo("0:0:0:0:0:0:0:2 https://a.test:8/");
        assertThat(get("/", "X-Forwarded-For: 192.0.2.66").text()).startsWith("127.0.0.1 ");
    }

    @Test
    void redirectsKeepThePathAndQuery() throws IOException {
        serve(Redirects.toHttps());
        Answer answer = get("/é?b=%20", "Host: a.test:80");
        assertThat(answer.status()).isEqualTo(301);
        assertThat(answer.header("location")).isEqualTo("https://a.test/%C3%A9?b=%20");
        assertThat(call("POST /", new byte[0]).status()).isEqualTo(308);
        serve(Redirects.toHttps(8443));
        assertThat(get("/").header("location")).isEqualTo("https://test:8443/");
        serve(Redirects.toHost("b.test"));
        assertThat(get("/a?b").status()).isEqualTo(302);
        assertThat(get("/a?b").header("location")).isEqualTo("//b.test/a?b");
    }

    @Test
    void aRewriteChangesTheTargetAndJoinsSlashesInItsPath() throws IOException {
        App target = request -> request.respond(request.target());
        serve(Rewrite.replacing("/hey", "/").around(target));
        assertThat(get("/hey/ho?a=//b").text()).isEqualTo("/ho?a=//b");
        assertThat(get("/ho").text()).isEqualTo("/ho");
        serve(Rewrite.replacing(Pattern.compile("^/v(\\d)/(.*)"), "/$2?v=$1").around(target));
        assertThat(get("/v2/a").text()).isEqualTo("/a?v=2");
    }
}
