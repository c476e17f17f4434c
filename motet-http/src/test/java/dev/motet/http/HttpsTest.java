package dev.motet.http;

import static dev.motet.testing.Certificates.CA;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fibers;
import dev.motet.io.ServerTls;
import dev.motet.io.internal.netty.Transport;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.BindException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.concurrent.CountDownLatch;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Secure addresses: what comes before HTTP, and what is left when that fails. */
class HttpsTest extends ServerFixture {
    HttpsTest() {
        super(Transport.available().getFirst(), false);
    }

    private int start(ServerTls tls) throws IOException {
        server = settings.listen("127.0.0.1", 0, tls).start(Samples::describe);
        return server.uris().getLast().getPort();
    }

    /** All that comes back for {@code request}. */
    private static String ask(int port, String request, String... protocols) throws IOException {
        try (SSLSocket socket = (SSLSocket) CA.jdkContext().getSocketFactory().createSocket("127.0.0.1", port)) {
            SSLParameters parameters = socket.getSSLParameters();
            parameters.setApplicationProtocols(protocols);
            socket.setSSLParameters(parameters);
            socket.startHandshake();
            socket.getOutputStream().write(request.getBytes(US_ASCII));
            return socket.getApplicationProtocol() + "|"
                    + new String(socket.getInputStream().readAllBytes(), US_ASCII);
        }
    }

    @Test
    void aServerListsItsAddressesInOrder() throws Exception {
        int port = start(CA.serverTls());
        assertThat(server.uris())
                .map(URI::toString)
                .containsExactly("http://127.0.0.1:" + server.port() + "/", "https://127.0.0.1:" + port + "/");
    }

    @Test
    void aClosingAlertInTheMiddleOfAResponseIsNoError() throws Exception {
        server = settings.listen("127.0.0.1", 0, CA.serverTls()).start(request -> {
            for (OutputStream out = request.respondStreaming(); ; ) {
                out.write(new byte[4096]);
            }
        });
        int port = server.uris().getLast().getPort();
        try (Socket socket = CA.jdkContext().getSocketFactory().createSocket("127.0.0.1", port)) {
            InputStream in = socket.getInputStream();
            socket.getOutputStream().write("GET / HTTP/1.1\r\nHost: a\r\n\r\n".getBytes(US_ASCII));
            assertThat(in.read()).isEqualTo('H');
            socket.shutdownOutput();
            try {
                in.skipNBytes(50_000_000); // the JDK's engine would go on for good
            } catch (IOException cutOff) {
                // BoringSSL's ends both directions.
            }
        }
        server.close();
        assertThat(logs.messages()).isEmpty();
    }

    @Test
    void aClientWithoutAlpnGetsHttp1() throws Exception {
        int port = start(CA.serverTls());
        assertThat(ask(port, "GET / HTTP/1.0\r\n\r\n"))
                .startsWith("|HTTP/1.1 200")
                .endsWith("HTTP/1.0 secure on " + port);
    }

    @Test
    void anotherProtocolGetsItsHandshakeAndNoMore() throws Exception {
        assertThat(ask(start(CA.serverTls().protocols("acme-tls/1")), "", "acme-tls/1"))
                .isEqualTo("acme-tls/1|");
    }

    @Test
    void http2CanBeTurnedOff() throws Exception {
        settings.http2(false);
        assertThat(ask(start(CA.serverTls()), "GET / HTTP/1.0\r\n\r\n", "h2", "http/1.1"))
                .startsWith("http/1.1|HTTP/1.1 200");
    }

    @Test
    void anUpgradeToH2cIsNotTakenOverTls() throws Exception {
        String offer =
                "GET / HTTP/1.1\r\nHost: t\r\nConnection: Upgrade, close\r\nUpgrade: h2c\r\nHTTP2-Settings: \r\n\r\n";
        assertThat(ask(start(CA.serverTls()), offer, "http/1.1")).startsWith("http/1.1|HTTP/1.1 200");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "\026\003\001", "GET / HTTP/1.1\r\nHost: t\r\n\r\n"})
    void aHandshakeThatStallsOrIsNoneIsClosedQuietly(String opening) throws Exception {
        settings.headerTimeout(ofMillis(200));
        try (RawClient client = new RawClient(start(CA.serverTls()), false)) {
            assertThat(client.send(opening).rest()).isEmpty();
        }
    }

    @Test
    void closeDoesNotWaitOutAHandshakeThatNeverComes() throws Exception {
        settings.gracePeriod(ofDays(1)).headerTimeout(ofDays(1));
        int port = start(CA.serverTls());
        try (RawClient silent = new RawClient(port, false)) {
            ask(port, "GET / HTTP/1.0\r\n\r\n"); // accepted after the silent one
            server.close();
            assertThat(silent.rest()).isEmpty();
        }
    }

    @Test
    void ifOneAddressIsTakenTheOthersAreLetGo() throws Exception {
        InetAddress loopback = InetAddress.ofLiteral("127.0.0.1");
        Server first = settings.bind();
        int free = first.port();
        first.close();
        try (ServerSocket taken = new ServerSocket(0, 1, loopback)) {
            Server.Builder both = Server.builder()
                    .listen("127.0.0.1", free)
                    .listen("127.0.0.1", taken.getLocalPort(), CA.serverTls());
            assertThatThrownBy(both::bind)
                    .isInstanceOf(BindException.class)
                    .hasMessageContaining(":" + taken.getLocalPort());
        }
        server = Server.builder().listen("127.0.0.1", free).start(Samples::describe);
        assertThat(client().get("/").status()).isEqualTo(200);
    }

    @ParameterizedTest
    @ValueSource(strings = {"TLSv1.2", "TLSv1.3"})
    void aClientThatClosesCancelsItsHandler(String version) throws Exception {
        CountDownLatch handling = new CountDownLatch(1);
        CountDownLatch cancelled = new CountDownLatch(1);
        server = settings.listen("127.0.0.1", 0, CA.serverTls()).start(_ -> {
            try {
                handling.countDown();
                Fibers.sleepForever();
            } finally {
                cancelled.countDown();
            }
        });
        int port = server.uris().getLast().getPort();
        try (SSLSocket socket = (SSLSocket) CA.jdkContext().getSocketFactory().createSocket("127.0.0.1", port)) {
            socket.setEnabledProtocols(new String[] {version});
            socket.getOutputStream().write("GET / HTTP/1.1\r\nHost: a\r\n\r\n".getBytes(StandardCharsets.US_ASCII));
            handling.await();
        }
        cancelled.await();
    }
}
