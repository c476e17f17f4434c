package dev.motet.http;

import static dev.motet.testing.Certificates.CA;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.client.Client;
import dev.motet.http.client.ClientCall;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import dev.motet.http.files.StaticFiles;
import dev.motet.io.internal.netty.Transport;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Bodies that go from queue to queue, and from files, without a copy on the heap. */
@ParameterizedClass
@MethodSource("transports")
class BodyPassingTest extends ServerFixture {
    private final byte[] content = new byte[3_000_001];

    BodyPassingTest(Transport transport) {
        super(transport, false);
        new Random(14).nextBytes(content);
        settings.loops(1).listen("127.0.0.1", 0, CA.serverTls());
    }

    static List<Transport> transports() {
        return Transport.available();
    }

    @Test
    void aProxyPassesBothBodiesOnWhole() throws Exception {
        try (Client client = Client.create()) {
            server = settings.start(request -> {
                if (request.path().equals("/back")) {
                    request.respond(request.readBytes(content.length));
                    return;
                }
                try (ClientCall call =
                        client.open(ClientRequest.post(server.uri().resolve("/back")))) {
                    assertThat(request.body().transferTo(call.body())).isEqualTo(content.length);
                    call.body().close();
                    ClientResponse response = call.response();
                    response.body().transferTo(request.respondStreaming(response.status()));
                }
            });
            for (Asker.Way way : Asker.Way.available().toList()) {
                try (Asker asker = new Asker(way, server)) {
                    assertThat(asker.ask("POST", "/", content).body().readAllBytes())
                            .as("%s", way)
                            .isEqualTo(content);
                }
            }
        }
    }

    @Test
    void aFileArrivesWholeAtAReaderThatKeepsFillingItsSocket(@TempDir Path directory) throws Exception {
        Files.write(directory.resolve("file"), content);
        RawClient client = serve(StaticFiles.in(directory));
        client.socket.setReceiveBufferSize(70_000);
        client.send(Hoarder.get("/file") + "GET /file HTTP/1.1\r\nHost: test\r\nRange: bytes=5-\r\n\r\n"
                + "GET /none HTTP/1.1\r\nHost: test\r\nConnection: close\r\n\r\n");
        String text = new String(content, ISO_8859_1);
        String all = client.rest();
        int first = all.indexOf("\r\n\r\n") + 4;
        int second = all.indexOf("\r\n\r\n", first + content.length) + 4;
        assertThat(all.startsWith(text + "HTTP/1.1 206", first)).isTrue();
        assertThat(all.startsWith(text.substring(5) + "HTTP/1.1 404", second)).isTrue();
    }
}
