package dev.motet.acme;

import static dev.motet.acme.Fixtures.handshake;
import static dev.motet.acme.Fixtures.shown;
import static dev.motet.acme.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.Server;
import dev.motet.io.ClientTls;
import dev.motet.testing.Logs;
import dev.motet.testing.Pebble;
import java.io.IOException;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("interop")
class PebbleTest {
    @TempDir
    Path directory;

    static CertificateManager.Builder manager(Pebble pebble, CertificateStore store) {
        return CertificateManager.builder()
                .acme(pebble.uri())
                .acmeRoots(pebble.serverRoot())
                .store(store);
    }

    static Server serve(CertificateManager manager) throws IOException {
        return Server.builder()
                .loops(1)
                .listen("127.0.0.1", 0, manager.tls())
                .start(request -> request.respond("hello"));
    }

    static String curl(Pebble pebble, Server server, String name) throws IOException {
        return Pebble.curl(pebble.root(), "https://" + name + ":" + server.port())
                .check()
                .stdout();
    }

    @Test
    void issuesAtAHandshakeRenewsAndKeepsItsAccountOverARestart() throws Exception {
        Path place = directory.resolve("store");
        CertificateStore store = CertificateStore.directory(place);
        try (Logs logs = new Logs();
                Server plain = Server.builder().loops(1).listen("127.0.0.1", 0).bind();
                Pebble pebble = new Pebble(directory, plain.port(), Duration.ofDays(90));
                CertificateManager manager = manager(pebble, store)
                        .contact("old@a.test")
                        .onDemand(List.of("a.test", Pebble.LOST)::contains)
                        .open();
                Server secure = serve(manager)) {
            plain.start(manager.httpsOnly(secure.port()).around(request -> request.respond(500)));
            assertThat(Pebble.curl(pebble.root(), "http://a.test:" + plain.port(), "--location")
                            .check()
                            .stdout())
                    .isEqualTo("hello");
            X509Certificate first = handshake(secure.port(), ClientTls.trusting(pebble.root()), "a.test");
            assertThat(Pebble.curl(pebble.root(), "https://stranger.test:" + secure.port())
                            .exit()
                            .succeeded())
                    .isFalse();
            assertThat(pebble.orders()).isOne();

            assertThat(shown(manager, Pebble.LOST)).isEmpty();
            assertThat(logs.await("Could not get a certificate for " + Pebble.LOST)
                            .getMessage())
                    .contains("Check that lost.test leads to this server");

            // As in a reload, the server that still has the HTTP port answers for the new one.
            Fixtures.Clock clock = new Fixtures.Clock();
            try (CertificateManager next = manager(pebble, store)
                            .contact("new@a.test")
                            .names("a.test")
                            .timing(clock.timing())
                            .open();
                    Server server = serve(next)) {
                assertThat(shown(next, "a.test")).contains(first);
                assertThat(pebble.orders()).isEqualTo(2);
                clock.advance(Duration.ofDays(61));
                until(() -> !shown(next, "a.test").orElseThrow().equals(first));
                assertThat(curl(pebble, server, "a.test")).isEqualTo("hello");
                assertThat(shown(next, "a.test").orElseThrow().getPublicKey()).isNotEqualTo(first.getPublicKey());
            }
            assertThat(pebble.orders()).isEqualTo(3);
            assertThat(pebble.accounts()).isOne();
            assertThat(place.resolve("challenges")).isEmptyDirectory();
        }
    }
}
