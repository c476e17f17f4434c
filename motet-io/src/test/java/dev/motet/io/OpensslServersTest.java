package dev.motet.io;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.spin;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.testing.Openssl;
import dev.motet.testing.Service;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The client reaches the servers that openssl's own does. */
@Tag("interop")
class OpensslServersTest {
    private static Openssl openssl;

    @BeforeAll
    static void makeAuthorities(@TempDir Path directory) throws IOException {
        openssl = Openssl.withAuthorities(directory);
    }

    private static String ask(Connection connection) throws IOException {
        connection.write("GET / HTTP/1.0\r\n\r\n");
        return connection.readLine();
    }

    @ParameterizedTest
    @CsvSource({
        "EC -pkeyopt ec_paramgen_curve:P-521, -tls1_3",
        "EC -pkeyopt ec_paramgen_curve:P-521, -tls1_2",
        "ED25519, -tls1_3",
        "ED448, -tls1_2 -sigalgs ed448",
        "RSA-PSS, -tls1_3",
        "EC -pkeyopt ec_paramgen_curve:P-256, -groups X448"
    })
    void aServerThatBoringSslCannotReachIsReached(String key, String options) throws Exception {
        openssl.issue("site", key);
        ClientTls tls = ClientTls.trusting(openssl.file("root.pem")).serverName("localhost");
        try (Service server = openssl.serve("site", options)) {
            for (int i = 0; i < 2; i++) {
                try (Connection connection = Tcp.connect("127.0.0.1", server.port(), tls)) {
                    assertThat(ask(connection)).contains("200");
                }
            }
            try (Connection connection = Tcp.connect("127.0.0.1", server.port())) {
                connection.startTls(tls, "localhost");
                assertThat(ask(connection)).contains("200");
            }
        }
    }

    @Test
    void aServerWithOnlyWeakCiphersIsRefusedWithWhatItLacks() throws Exception {
        openssl.issue("weak", "EC -pkeyopt ec_paramgen_curve:P-256");
        try (Service server = openssl.serve("weak", "-tls1_2 -cipher ECDHE-ECDSA-AES128-SHA")) {
            assertThatIOException()
                    .isThrownBy(() -> Tcp.connect("127.0.0.1", server.port(), ClientTls.insecure()))
                    .withMessageContaining("AES-GCM");
        }
    }

    @Test
    void theClientsOfAnAuthorityWithAnUncommonKeyAreLetIn() throws Exception {
        openssl.issue("door", "EC -pkeyopt ec_paramgen_curve:P-256");
        openssl.run("req -x509 -noenc -newkey ed25519 -subj /CN=guest -keyout guest.key -out guest.pem");
        ServerTls server = ServerTls.fromPem(openssl.file("door.pem"), openssl.file("door.key"))
                .requiringClientsOf(openssl.file("guest.pem"));
        ClientTls client = ClientTls.insecure()
                .identity(TlsIdentity.fromPem(openssl.file("guest.pem"), openssl.file("guest.key")));
        run(() -> {
            try (Listener listener = Tcp.listen("127.0.0.1", 0, server)) {
                spin(() -> listener.serve(guest -> guest.write("welcome\n")));
                try (Connection connection = Tcp.connect("127.0.0.1", listener.port(), client)) {
                    assertThat(connection.readLine()).isEqualTo("welcome");
                }
            }
        });
    }
}
