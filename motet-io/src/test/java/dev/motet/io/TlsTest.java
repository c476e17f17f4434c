package dev.motet.io;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.io.Links.HOST;
import static dev.motet.io.Links.SERVER;
import static dev.motet.testing.Certificates.CA;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fiber;
import dev.motet.io.Links.Pair;
import dev.motet.io.internal.tls.TlsContexts;
import dev.motet.sync.Channel;
import dev.motet.testing.Certificates;
import java.io.IOException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass
@EnumSource(
        value = Links.class,
        names = {"TLS", "JDK_TLS"})
class TlsTest {
    private final Links engine;

    TlsTest(Links engine) {
        this.engine = engine;
    }

    /** Runs {@code test} against a server that answers each line with what it knows of the session. */
    private void withServer(ServerTls tls, Receiver<Integer, Exception> test) throws Exception {
        engine.withEngine(() -> run(() -> {
            try (Listener listener = Tcp.listen(HOST, 0, tls)) {
                spin(() -> listener.serve(client -> client.forEachLine(line -> {
                    TlsSession session = client.tls().orElseThrow();
                    client.write(session.serverName().orElse("-") + " "
                            + session.protocol().orElse("-") + " " + subject(session) + "\n");
                })));
                test.accept(listener.port());
            }
        }));
    }

    private static String subject(TlsSession session) {
        return session.peerCertificates().stream()
                .findFirst()
                .map(first -> first.getSubjectX500Principal().getName())
                .orElse("-");
    }

    private static String ask(int port, ClientTls tls) throws IOException {
        try (Connection connection = Tcp.connect(HOST, port, tls)) {
            connection.write("?\n");
            return subject(connection.tls().orElseThrow()) + ": " + connection.readLine();
        }
    }

    @Test
    @EnabledOnOs({OS.LINUX, OS.MAC})
    void boringSslIsUsedUnlessTheJdkIsAskedFor() throws Exception {
        engine.withEngine(
                () -> assertThat(TlsContexts.provider()).hasToString(engine == Links.TLS ? "OPENSSL" : "JDK"));
    }

    @Test
    void theNamePicksTheCertificateAndTheServerPicksTheProtocol() throws Exception {
        TlsIdentity rsa = CA.issue("RSA", Instant.now().plus(ofDays(1)), "a.example.test");
        ServerTls tls =
                ServerTls.of(CA.localhost(), CA.issue("*.example.test"), rsa).protocols("one", "two", "three");
        ClientTls client = CA.clientTls();
        withServer(tls, port -> {
            assertThat(ask(port, client)).isEqualTo("CN=localhost: - - -");
            assertThat(ask(port, client.serverName("A.example.test.").protocols("three", "two")))
                    .isEqualTo("CN=a.example.test: a.example.test two -");
            assertThat(ask(port, client.serverName("b.example.test").protocols("other")))
                    .isEqualTo("CN=*.example.test: b.example.test - -");
        });
    }

    @Test
    void theClientRefusesAStrangerAnotherHostsCertificateAndAnExpiredOne() throws Exception {
        TlsIdentity expired = CA.issue("EC", Instant.now().minus(ofDays(1)), "old.test");
        withServer(ServerTls.of(CA.issue("only.test"), expired), port -> {
            for (ClientTls tls : List.of(
                    ClientTls.system().serverName("only.test"),
                    new Certificates().clientTls().serverName("only.test"),
                    CA.clientTls(),
                    CA.clientTls().serverName("other.test"),
                    CA.clientTls().serverName("old.test"))) {
                assertThatThrownBy(() -> ask(port, tls))
                        .isInstanceOf(SSLHandshakeException.class)
                        .hasMessageContaining("certificate was refused");
            }
            assertThat(ask(port, CA.clientTls().serverName("only.test"))).startsWith("CN=only.test");
            assertThat(ask(port, ClientTls.insecure())).startsWith("CN=only.test");
        });
    }

    @Test
    void aNameWithAnUnderscoreIsSentAndChecked() throws Exception {
        TlsIdentity odd = CA.issue("my_app.test", "*.my_net.test", "*.test");
        withServer(ServerTls.of(odd), port -> {
            // The JDK's server refuses such a name, and is then called without one.
            assertThat(ask(port, CA.clientTls().serverName("My_App.test")))
                    .isEqualTo("CN=my_app.test: " + (engine == Links.TLS ? "my_app.test" : "-") + " - -");
            assertThat(ask(port, CA.clientTls().serverName("db-.my_net.test"))).startsWith("CN=my_app.test");
            for (ClientTls tls : List.of(
                    CA.clientTls().serverName("other_app.test"),
                    CA.clientTls().serverName("a.b.my_net.test"),
                    new Certificates().clientTls().serverName("my_app.test"))) {
                assertThatIOException()
                        .isThrownBy(() -> ask(port, tls))
                        .withMessageContaining("certificate was refused");
            }
        });
    }

    @Test
    void aServerThatRequiresCertificatesLetsInOnlyThoseOfItsAuthority() throws Exception {
        withServer(SERVER.requiringClientsOf(List.of(CA.certificate())), port -> {
            assertThat(ask(port, CA.clientTls().identity(CA.issue("ada")))).endsWith("CN=ada");
            assertThatIOException().isThrownBy(() -> ask(port, CA.clientTls()));
            assertThatIOException()
                    .isThrownBy(() -> ask(port, CA.clientTls().identity(new Certificates().issue("eve"))));
        });
    }

    @Test
    void silentPlaintextAndHalfHeartedClientsHoldUpNobody() throws Exception {
        withServer(SERVER, port -> {
            try (Connection _ = Tcp.connect(HOST, port);
                    Connection half = Tcp.connect(HOST, port);
                    Connection plain = Tcp.connect(HOST, port)) {
                half.write(new byte[] {22, 3, 1, 1, 0, 1});
                plain.write("GET / HTTP/1.1\r\n\r\n");
                assertThat(plain.readLine()).isNull();
                assertThat(ask(port, CA.clientTls())).startsWith("CN=localhost");
                half.shutdownOutput();
                assertThat(half.readLine()).isNull();
            }
        });
    }

    @Test
    void aChooserSeesTheHelloMayWaitWhileOthersAreServedAndMayRefuse() throws Exception {
        Channel<ServerTls.Hello> asked = Channel.unbounded();
        Channel<TlsIdentity> issued = Channel.unbounded();
        TlsIdentity usual = CA.localhost();
        ServerTls tls = ServerTls.choosing(hello -> switch (hello.serverName().orElse("")) {
            case "new.test" -> {
                asked.send(hello);
                yield Optional.of(issued.receive());
            }
            case "" -> Optional.of(usual);
            default -> Optional.empty();
        });
        withServer(tls, port -> {
            Fiber<String> waiting =
                    spin(() -> ask(port, CA.clientTls().serverName("new.test").protocols("x", "y")));
            assertThat(asked.receive().protocols()).containsExactly("x", "y");
            assertThat(ask(port, CA.clientTls())).startsWith("CN=localhost");
            assertThatThrownBy(() -> ask(port, CA.clientTls().serverName("no.test")))
                    .isInstanceOf(SSLHandshakeException.class);
            issued.send(CA.issue("new.test"));
            assertThat(waiting.await()).startsWith("CN=new.test");
        });
    }

    @Test
    void aHandshakeThatTimesOutCanBeTakenUpAgainAndOneAfterPlaintextFails() throws Exception {
        engine.withEngine(() -> run(() -> {
            try (Pair pair = Links.TCP.open()) {
                pair.client().write("STARTTLS\n");
                assertThat(pair.server().readLine()).isEqualTo("STARTTLS");
                pair.client().flush();
                assertThat(moveOnAfter(ofMillis(20), () -> pair.client().startTls(CA.clientTls(), "localhost")))
                        .isEmpty();
                spin(() -> pair.client().write("secret\n"));
                pair.server().startTls(SERVER);
                assertThat(pair.server().readLine()).isEqualTo("secret");
            }
            try (Pair pair = Links.TCP.open()) {
                pair.client().write("STARTTLS\nsmuggled\n");
                assertThat(pair.server().readLine()).isEqualTo("STARTTLS");
                assertThatThrownBy(() -> pair.server().startTls(SERVER))
                        .isInstanceOf(SSLException.class)
                        .hasMessageContaining("does not speak TLS");
                assertThatIOException().isThrownBy(pair.server()::readLine);
            }
        }));
    }

    @ParameterizedTest
    @ValueSource(strings = {"TLSv1.2", "TLSv1.3"})
    void theJdksOwnSocketCanTalkToIt(String version) throws Exception {
        withServer(SERVER, port -> {
            try (SSLSocket socket =
                    (SSLSocket) CA.jdkContext().getSocketFactory().createSocket(HOST, port)) {
                socket.setEnabledProtocols(new String[] {version});
                socket.getOutputStream().write("?\n".getBytes(UTF_8));
                assertThat(socket.getInputStream().readNBytes(6))
                        .asString(UTF_8)
                        .isEqualTo("- - -\n");
            }
        });
    }
}
