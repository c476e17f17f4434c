package dev.motet.acme;

import static dev.motet.acme.Fixtures.handshake;
import static dev.motet.acme.Fixtures.shown;
import static dev.motet.acme.Fixtures.shownOverQuic;
import static dev.motet.acme.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.fiber.Fibers;
import dev.motet.http.Server;
import dev.motet.io.ClientTls;
import dev.motet.io.bridge.TlsTerms;
import dev.motet.io.process.Capture;
import dev.motet.io.process.Command;
import dev.motet.testing.Certificates;
import dev.motet.testing.Pebble;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class LocalAuthorityTest {
    private static final List<String> NAMES = List.of("localhost", "app.localhost", "127.0.0.1");

    @TempDir
    Path directory;

    private CertificateManager.Builder manager() {
        return CertificateManager.builder().directory(directory);
    }

    private static Server serve(CertificateManager manager) throws IOException {
        return Server.builder()
                .loops(1)
                .listen("127.0.0.1", 0, manager.tls())
                .start(request -> request.respond("hello"));
    }

    @Test
    void aRootThatWasTrustedOnceVouchesForLocalNamesAfterARestart() throws IOException {
        ClientTls trust;
        try (CertificateManager first = Fibers.run(() -> manager().open())) {
            Path root = first.localRoot().orElseThrow();
            assertThat(root).content().doesNotContain("PRIVATE");
            trust = ClientTls.trusting(root);
            Files.delete(root);
        }
        try (CertificateManager manager = manager().names("app.localhost").open();
                Server server = serve(manager)) {
            assertThat(TlsTerms.of(ClientTls.trusting(manager.localRoot().orElseThrow()))
                            .authorities())
                    .isEqualTo(TlsTerms.of(trust).authorities());
            for (String name : NAMES) {
                assertThat(handshake(server.port(), trust, name).getBasicConstraints())
                        .isNegative();
            }
            assertThatIOException().isThrownBy(() -> handshake(server.port(), ClientTls.insecure(), "example.test"));
            assertThat(shown(manager, "notlocalhost")).isEmpty();
        }
    }

    @Test
    void certificatesAreRenewedWithoutAHandshakeThatCouldWait() throws IOException {
        Fixtures.Clock clock = new Fixtures.Clock();
        try (CertificateManager manager = manager().timing(clock.timing()).open()) {
            X509Certificate first = shownOverQuic(manager, "localhost").orElseThrow();
            assertThat(shownOverQuic(manager, "app.localhost")).isEmpty();
            clock.awaitGlances();
            clock.advance(Duration.ofDays(25));
            until(() -> !shownOverQuic(manager, "localhost").orElseThrow().equals(first));
            assertThat(shown(manager, "localhost").orElseThrow().getNotAfter()).isAfter(first.getNotAfter());
        }
    }

    @Test
    void namesBeyondTheMostInMemoryPushOthersOutButNeverLocalhost() throws IOException {
        try (CertificateManager manager = manager().maxNames(2).open()) {
            assertThat(shown(manager, "a.localhost")).isPresent();
            assertThat(shown(manager, "b.localhost")).isPresent();
            assertThat(Fixtures.shownOverQuic(manager, "a.localhost")).isEmpty();
            assertThat(Fixtures.shownOverQuic(manager, "localhost")).isPresent();
            assertThat(shown(manager, "a.localhost")).isPresent();
        }
    }

    @Test
    void newNamesAreLimited() throws IOException {
        Fixtures.Clock clock = new Fixtures.Clock();
        try (CertificateManager manager = manager().timing(clock.timing()).open()) {
            for (int i = 0; i < 50; i++) {
                assertThat(shown(manager, "n" + i + ".localhost")).isPresent();
            }
            assertThat(shown(manager, "more.localhost")).isEmpty();
            assertThat(shown(manager, "n0.localhost")).isPresent();
            clock.advance(Duration.ofSeconds(1));
            assertThat(shown(manager, "more.localhost")).isPresent();
        }
    }

    @Test
    void aDamagedRootIsReportedAndNotReplaced() throws IOException {
        manager().open().close();
        Path file = directory.resolve("local/authority.pem");
        String cut = Files.readString(file).substring(0, 400);
        Files.writeString(file, cut);
        assertThatIOException()
                .isThrownBy(() -> manager().open())
                .withMessageContainingAll("local/authority.pem", "Restore it");
        assertThat(file).hasContent(cut);
    }

    @Test
    @Tag("interop")
    void curlAndOpensslAcceptTheRootForLocalNamesAlone() throws Exception {
        try (CertificateManager manager = manager().open();
                Server server = serve(manager)) {
            Path root = manager.localRoot().orElseThrow();
            for (String name : NAMES) {
                assertThat(Pebble.curl(root, "https://" + name + ":" + server.port())
                                .check()
                                .stdout())
                        .isEqualTo("hello");
            }
            byte[] leaf = shown(manager, "localhost").orElseThrow().getEncoded();
            verify(root, Certificates.pem("CERTIFICATE", leaf)).check();

            String other = Command.shell(
                            "openssl req -newkey ec -pkeyopt ec_paramgen_curve:P-256 -noenc -keyout other.key"
                                    + " -subj /O=other -addext subjectAltName=DNS:example.test -CA local/authority.pem")
                    .in(directory)
                    .capture()
                    .check()
                    .stdout();
            assertThat(verify(root, other).stdout()).contains("permitted subtree violation");
        }
    }

    private static Capture verify(Path root, String certificate) throws IOException {
        return Command.of("openssl", "verify", "-x509_strict", "-CAfile", root.toString())
                .input(certificate)
                .mergeErrors()
                .capture();
    }
}
