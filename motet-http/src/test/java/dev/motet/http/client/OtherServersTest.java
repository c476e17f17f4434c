package dev.motet.http.client;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.net.httpserver.HttpsConfigurator;
import com.sun.net.httpserver.HttpsServer;
import dev.motet.fiber.Fibers;
import dev.motet.http.websocket.Message;
import dev.motet.http.websocket.Servers;
import dev.motet.http.websocket.WebSocket;
import dev.motet.testing.Certificates;
import dev.motet.testing.Service;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolException;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The client against servers that share no code with it. */
class OtherServersTest extends Servers {
    private final Client.Builder builder = Client.builder().tls(Certificates.CA.clientTls());
    private final Client client = keep(builder.build());
    private final byte[] bytes = new byte[2_000_000];

    OtherServersTest() {
        new Random(1).nextBytes(bytes);
    }

    private Process launch(String... command) throws IOException {
        Process process = new ProcessBuilder(command)
                .redirectError(ProcessBuilder.Redirect.DISCARD)
                .start();
        keep(process::destroyForcibly);
        return process;
    }

    private byte[] streamed(URI uri) throws IOException {
        try (ClientCall call = client.open(ClientRequest.post(uri))) {
            call.body().write(bytes);
            call.body().close();
            return call.response().readBytes();
        }
    }

    @Test
    void theServerOfTheJdkSpeaksHttp1OverTls() throws Exception {
        HttpsServer jdk = HttpsServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        jdk.setHttpsConfigurator(new HttpsConfigurator(Certificates.CA.jdkContext(Certificates.CA.localhost())));
        jdk.createContext("/", exchange -> {
            try (exchange) {
                byte[] body = exchange.getRequestBody().readAllBytes();
                exchange.sendResponseHeaders(200, 0);
                exchange.getResponseBody().write(body);
            }
        });
        jdk.start();
        keep(() -> jdk.stop(0));
        URI uri = URI.create("https://localhost:" + jdk.getAddress().getPort());
        ClientResponse response = client.send(ClientRequest.post(uri).body("a/b", bytes));
        assertThat(response.protocol()).isEqualTo("HTTP/1.1");
        assertThat(response.readBytes()).isEqualTo(bytes);
        assertThat(streamed(uri)).isEqualTo(bytes);
        Client strict = keep(builder.protocol(Client.Protocol.HTTP_2).build());
        assertThatThrownBy(() -> strict.get(uri)).isInstanceOf(IOException.class);
    }

    @Test
    @Tag("interop")
    void nghttpdSpeaksHttp2WithFewStreamsAtATime(@TempDir Path directory) throws Exception {
        Certificates.PemFiles pem = Certificates.CA.writePem(Certificates.CA.localhost(), directory);
        Files.write(directory.resolve("data"), bytes);
        int port;
        try (ServerSocket free = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            port = free.getLocalPort();
        }
        Process nghttpd = launch(
                Files.exists(Path.of("/usr/sbin/nghttpd")) ? "/usr/sbin/nghttpd" : "nghttpd",
                "--address=127.0.0.1",
                "--htdocs=" + directory,
                "--max-concurrent-streams=3",
                "--echo-upload",
                "--trailer=x-end: yes",
                "" + port,
                pem.key().toString(),
                pem.chain().toString());
        URI uri = URI.create("https://localhost:" + port + "/data");
        while (nghttpd.isAlive() && !answers(uri)) {
            Thread.sleep(20);
        }
        Fibers.run(() -> Fibers.mapParallel(IntStream.range(0, 10).boxed().toList(), 10, number -> {
            ClientResponse response = client.get(uri);
            assertThat(response.protocol()).isEqualTo("HTTP/2");
            assertThat(response.readBytes()).isEqualTo(bytes);
            assertThat(response.trailers()).containsEntry("x-end", List.of("yes"));
            return number;
        }));
        assertThat(streamed(uri)).isEqualTo(bytes);
        assertThat(client.send(ClientRequest.of("HEAD", uri)).header("content-length"))
                .contains("2000000");
        Client narrow = keep(builder.maxHeaderBytes(100).build());
        assertThatThrownBy(() -> narrow.get(uri)).isInstanceOf(ProtocolException.class);
    }

    @ParameterizedTest
    @ValueSource(ints = {100, 7})
    @Tag("interop")
    void noPostFailsWhenNginxRetiresItsConnections(int requestsEach, @TempDir Path directory) throws Exception {
        Certificates.CA.writePem(Certificates.CA.localhost(), directory);
        int port = Service.freePort();
        // Before 1.25, HTTP/2 is asked for where nginx listens; later versions still take that.
        String server = "server { listen 127.0.0.1:" + port
                + " ssl http2; ssl_certificate chain.pem; ssl_certificate_key key.pem; keepalive_requests "
                + requestsEach + "; access_log posts; return 200 ok; }";
        int posts = 50 * requestsEach;
        try (Service _ = Service.nginx(directory, "", server)) {
            ClientRequest post =
                    ClientRequest.post(URI.create("https://127.0.0.1:" + port)).body("a/b", "c");
            assertThat(Fibers.run(() -> Fibers.mapParallel(
                            Collections.nCopies(posts, post),
                            200,
                            each -> client.send(each).readText())))
                    .containsOnly("ok");
        }
        assertThat(Files.readAllLines(directory.resolve("posts"))).hasSize(posts);
    }

    private boolean answers(URI uri) throws IOException {
        try {
            client.get(uri).close();
            return true;
        } catch (ConnectException notYet) {
            return false;
        }
    }

    @Test
    @Tag("interop")
    void pythonsWebSocketServerCompressesWithASharedWindow() throws Exception {
        Path script =
                Path.of(OtherServersTest.class.getResource("echo_server.py").toURI());
        String port =
                launch("/usr/bin/python3", script.toString()).inputReader(UTF_8).readLine();
        try (WebSocket socket = client.webSocket(URI.create("ws://127.0.0.1:" + port))) {
            assertThat(socket.receive()).isEqualTo(new Message.Text("compressed"));
            for (int size : new int[] {0, 1, 60, 60, 10_000, 300_000, 60}) {
                for (Message message : List.of(new Message.Text("héllo ".repeat(size)), new Message.Binary(bytes))) {
                    socket.send(message);
                    assertThat(socket.receive()).isEqualTo(message);
                }
            }
            socket.ping();
            socket.sendClose(4000, "done");
            assertThat(socket.receive()).isNull();
            assertThat(socket.closeStatus().orElseThrow().code()).isEqualTo(4000);
        }
    }
}
