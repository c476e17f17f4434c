package dev.motet.http;

import static dev.motet.fiber.Fibers.shield;
import static dev.motet.testing.Certificates.CA;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.io.internal.netty.Transport;
import dev.motet.sync.Channel;
import dev.motet.testing.Waits;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpClient.Version;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The same apps through the JDK's client: HTTP/1.1 and HTTP/2, the latter by upgrade or by ALPN. */
@ParameterizedClass
@MethodSource("ways")
class EveryProtocolTest extends ServerFixture {
    private final Channel<String> events = Channel.unbounded();
    private final Version version;
    private final boolean secure;
    private final HttpClient client;
    private URI uri;

    @TempDir
    Path directory;

    EveryProtocolTest(Transport transport, Version version, boolean secure) {
        super(transport, false);
        this.version = version;
        this.secure = secure;
        this.client = HttpClient.newBuilder()
                .version(version)
                .sslContext(CA.jdkContext())
                .build();
    }

    static Stream<Arguments> ways() {
        Transport best = Transport.available().getFirst();
        return Stream.concat(
                Transport.available().stream().map(transport -> Arguments.of(transport, Version.HTTP_1_1, false)),
                Stream.of(
                        Arguments.of(best, Version.HTTP_1_1, true),
                        Arguments.of(best, Version.HTTP_2, false),
                        Arguments.of(best, Version.HTTP_2, true)));
    }

    @AfterEach
    void closeClient() {
        client.shutdownNow();
    }

    /** Also makes a first request, since the JDK upgrades only with one that has no body. */
    private void start(App app) throws Exception {
        server = settings.listen("127.0.0.1", 0, CA.serverTls()).start(request -> {
            if (request.path().equals("/describe")) {
                Samples.describe(request);
            } else {
                app.handle(request);
            }
        });
        uri = server.uris().get(secure ? 1 : 0);
        assertThat(client.send(to("/describe").build(), BodyHandlers.ofString()).body())
                .isEqualTo((version == Version.HTTP_2 ? "HTTP/2" : "HTTP/1.1") + (secure ? " secure" : " plain")
                        + " on " + uri.getPort());
    }

    private HttpRequest.Builder to(String path) {
        return HttpRequest.newBuilder(uri.resolve(path));
    }

    private HttpResponse<byte[]> send(HttpRequest.Builder request) throws Exception {
        return client.send(request.build(), BodyHandlers.ofByteArray());
    }

    @Test
    void bodiesOfAnySizeComeBackWhole() throws Exception {
        start(Samples::echo);
        for (int size : new int[] {0, 1, 16_384, 16_385, 5_000_000}) {
            byte[] body = Samples.noise(size);
            assertThat(send(to("/").POST(BodyPublishers.ofByteArray(body))).body())
                    .isEqualTo(body);
        }
    }

    @Test
    void headAndNoContentHaveNoBody() throws Exception {
        start(request -> request.respond(request.path().equals("/") ? 200 : 204, "text"));
        HttpResponse<byte[]> head = send(to("/").HEAD());
        assertThat(head.headers().firstValue("content-length")).hasValue("4");
        assertThat(head.body()).isEmpty();
        assertThat(send(to("/none")).statusCode()).isEqualTo(204);
        assertThat(send(to("/")).body()).asString().isEqualTo("text");
    }

    @Test
    void whatIsFlushedArrivesBeforeTheHandlerGoesOn() throws Exception {
        start(request -> {
            OutputStream out = request.respondStreaming();
            out.write('a');
            out.flush();
            out.write(events.receive().charAt(0));
        });
        try (InputStream body =
                client.send(to("/").build(), BodyHandlers.ofInputStream()).body()) {
            assertThat(body.read()).isEqualTo('a');
            events.send("b");
            assertThat(body.readAllBytes()).asString().isEqualTo("b");
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aFileIsSentInItsPlace(boolean withLength) throws Exception {
        byte[] content = Samples.noise(1_500_000);
        Path file = Files.write(directory.resolve("é file"), content);
        start(request -> {
            if (withLength) {
                request.setResponseHeader("Content-Length", "" + (content.length + 1));
            }
            Samples.sendFile(request, file, content.length - 1);
        });
        assertThat(send(to("/").HEAD()).body()).isEmpty();
        assertThat(send(to("/")).body()).isEqualTo(Samples.bracketed(content));
    }

    @Test
    void aWriteBeyondTheDeclaredLengthSendsNoneOfItsBytes() throws Exception {
        byte[] content = Samples.noise(500_000);
        start(request -> {
            request.setResponseHeader("Content-Length", "" + content.length);
            OutputStream out = request.respondStreaming();
            assertThatIOException()
                    .isThrownBy(() -> out.write(new byte[content.length + 1]))
                    .withMessageContaining("longer than the Content-Length");
            out.write(content);
        });
        assertThat(send(to("/")).body()).isEqualTo(content);
    }

    @Test
    void aFileThatIsTooShortCutsTheResponseOff() throws Exception {
        Path file = Files.write(directory.resolve("short"), new byte[100]);
        start(request -> Samples.sendFile(request, file, 100));
        assertThatIOException().isThrownBy(() -> send(to("/").POST(BodyPublishers.noBody())));
        assertThat(logs.await("failed").getThrown()).hasMessageContaining("ends at byte 100");
    }

    @Test
    void aClientThatStopsTakingAFileLosesItsHandler() throws Exception {
        Path file = directory.resolve("sparse");
        try (RandomAccessFile sparse = new RandomAccessFile(file.toFile(), "rw")) {
            sparse.setLength(1L << 30);
        }
        settings.writeTimeout(ofSeconds(1));
        start(request -> {
            String outcome = "cut off";
            try {
                Samples.sendFile(request, file, (1L << 30) - 1);
                outcome = "sent";
            } finally {
                String last = outcome;
                shield(() -> events.send(last));
            }
        });
        HttpResponse<InputStream> unread = client.send(to("/").build(), BodyHandlers.ofInputStream());
        assertThat(events.receive()).isEqualTo("cut off");
        unread.body().close();
    }

    @Test
    void closeLetsARequestFinish() throws Exception {
        settings.gracePeriod(ofDays(1));
        Channel<String> answers = Channel.unbounded();
        start(request -> {
            events.send("handling");
            request.respond(answers.receive());
        });
        CompletableFuture<HttpResponse<String>> response = client.sendAsync(to("/").build(), BodyHandlers.ofString());
        events.receive();
        Thread closer = Thread.startVirtualThread(server::close);
        Waits.until(() -> !accepts());
        answers.send("finished");
        assertThat(response.get().body()).isEqualTo("finished");
        closer.join();
    }

    private boolean accepts() {
        try (Socket socket = new Socket(uri.getHost(), uri.getPort())) {
            return socket.isConnected();
        } catch (IOException refused) {
            return false;
        }
    }
}
