package dev.motet.http;

import static dev.motet.testing.Certificates.CA;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.io.internal.netty.Transport;
import dev.motet.testing.Certificates;
import dev.motet.testing.Jvm;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Clients that are not ours, and the HTTP/2 conformance suite. */
@Tag("interop")
class ProtocolInteropTest extends ServerFixture {
    private static final byte[] CONTENT = Samples.noise(3_000_000);

    @TempDir
    Path directory;

    private Path file;

    ProtocolInteropTest() {
        super(Transport.available().getFirst(), false);
    }

    @BeforeEach
    void start() throws Exception {
        file = Files.write(directory.resolve("file"), CONTENT);
        Files.writeString(
                directory.resolve("ca.pem"),
                Certificates.pem("CERTIFICATE", CA.certificate().getEncoded()));
        server = settings.listen("127.0.0.1", 0, CA.serverTls()).start(request -> {
            switch (request.path()) {
                case "/echo" -> Samples.echo(request);
                case "/trailers" -> Samples.echoTrailers(request);
                case "/file" -> Samples.sendFile(request, file, CONTENT.length - 1);
                default -> {
                    request.body().transferTo(OutputStream.nullOutputStream());
                    Samples.describe(request);
                }
            }
        });
    }

    private URI uri(boolean secure) {
        return server.uris().get(secure ? 1 : 0);
    }

    /** Runs a command whose words have no spaces in them. */
    private String run(String command) throws Exception {
        Jvm.Result result = Jvm.run(new ProcessBuilder(command.split(" +")).directory(directory.toFile()));
        assertThat(result.exitCode()).as(result.output()).isZero();
        return result.output();
    }

    @ParameterizedTest
    @CsvSource({
        "--http1.0, false, HTTP/1.0 plain",
        "--http1.1, false, HTTP/1.1 plain",
        "--http2, false, HTTP/2 plain",
        "--http2-prior-knowledge, false, HTTP/2 plain",
        "--no-alpn, true, HTTP/1.1 secure",
        "--http1.1, true, HTTP/1.1 secure",
        "--http2, true, HTTP/2 secure",
        "--tls-max 1.2, true, HTTP/2 secure"
    })
    void curlGetsPostsAndDownloads(String option, boolean secure, String expected) throws Exception {
        String curl = "curl -q -fsS --noproxy * --cacert ca.pem " + option + " " + uri(secure);
        assertThat(run(curl)).startsWith(expected);
        run(curl + "echo --data-binary @file -o echoed");
        assertThat(directory.resolve("echoed")).hasBinaryContent(CONTENT);
        run(curl + "file -o downloaded");
        assertThat(directory.resolve("downloaded")).hasBinaryContent(Samples.bracketed(CONTENT));
    }

    @ParameterizedTest
    @CsvSource({"'', false", "--upgrade, false", "'', true"})
    void nghttpMultiplexesWithSmallWindows(String option, boolean secure) throws Exception {
        assertThat(run("nghttp -w 4 -m 200 " + option + " " + uri(secure)).split("HTTP/2 ", -1))
                .hasSize(201);
    }

    @Test
    void nghttpSendsAndGetsTrailers() throws Exception {
        assertThat(run("nghttp -nv -d file --trailer sum:42 " + uri(true) + "trailers"))
                .containsPattern("recv \\(stream_id=\\d+\\) sum: 42");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "--sni=localhost --tx-loss=0.02 --rx-loss=0.02"})
    void ngtcp2GetsPostsAndDownloadsOverHttp3(String options) throws Exception {
        Path got = Files.createDirectory(directory.resolve("got"));
        int port = uri(true).getPort();
        String client =
                "gtlsclient -q --exit-on-all-streams-close --download=got " + options + " 127.0.0.1 " + port + " ";
        run(client + uri(true) + "describe " + uri(true) + "file");
        assertThat(got.resolve("describe")).hasContent("HTTP/3 secure on " + port);
        assertThat(got.resolve("file")).hasBinaryContent(Samples.bracketed(CONTENT));
        run(client + "-m POST -d file " + uri(true) + "echo");
        assertThat(got.resolve("echo")).hasBinaryContent(CONTENT);
    }

    @Test
    @EnabledOnOs(value = OS.LINUX, architectures = "amd64")
    void everyCaseOfH2specPasses() throws Exception {
        try (InputStream archive = getClass().getResourceAsStream("/h2spec/2.2.0/h2spec_linux_amd64.tar.gz")) {
            Files.copy(archive, directory.resolve("h2spec.tar.gz"));
        }
        run("tar xzf h2spec.tar.gz");
        assertThat(run("./h2spec --tls --insecure --timeout 10 -h 127.0.0.1 -p "
                        + uri(true).getPort()))
                .contains("145 tests, 145 passed, 0 skipped, 0 failed");
    }
}
