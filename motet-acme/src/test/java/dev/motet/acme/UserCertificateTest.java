package dev.motet.acme;

import static dev.motet.acme.Fixtures.handshake;
import static dev.motet.acme.Fixtures.shown;
import static dev.motet.acme.Fixtures.until;
import static dev.motet.testing.Certificates.CA;
import static java.nio.file.StandardCopyOption.ATOMIC_MOVE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.acme.Fixtures.FakeIssuer;
import dev.motet.http.Server;
import dev.motet.io.TlsIdentity;
import dev.motet.testing.Certificates.PemFiles;
import dev.motet.testing.Logs;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class UserCertificateTest {
    @TempDir
    Path directory;

    private final TlsIdentity old = CA.issue("own.test", "*.own.test");
    private final TlsIdentity fresh = CA.issue("own.test");

    private PemFiles write(TlsIdentity identity, String folder) throws Exception {
        return CA.writePem(identity, Files.createDirectory(directory.resolve(folder)));
    }

    private CertificateManager.Builder manager(Path chain, Path key) {
        return CertificateManager.builder()
                .directory(directory.resolve("store"))
                .timing(new Fixtures.Clock().timing())
                .files(chain, key);
    }

    @Test
    void aHalfWrittenPairKeepsTheOldOneUntilItIsWhole() throws Exception {
        PemFiles live = write(old, "live");
        PemFiles next = write(fresh, "next");
        try (Logs logs = new Logs();
                CertificateManager manager = manager(live.chain(), live.key()).open();
                Server server = PebbleTest.serve(manager)) {
            Files.writeString(live.chain(), Files.readString(next.chain()).substring(0, 200));
            logs.await("has no end");
            Files.writeString(live.chain(), Files.readString(next.chain()));
            logs.await("the key does not belong");
            Files.delete(live.key());
            logs.await("no such file");
            assertThat(handshake(server.port(), CA.clientTls(), "own.test"))
                    .isEqualTo(old.chain().getFirst());

            Files.writeString(
                    live.key(), "\uFEFF" + Files.readString(next.key()).replace("\n", "\r\n"));
            until(() -> handshake(server.port(), CA.clientTls(), "own.test")
                    .equals(fresh.chain().getFirst()));
        }
        assertThat(directory.resolve("store")).doesNotExist();
    }

    @Test
    void aRenewalThatRepeatsItsCertificateIsServedAndOneThatClientsWouldRefuseIsNot() throws Exception {
        PemFiles live = write(old, "live");
        try (Logs logs = new Logs();
                CertificateManager manager = manager(live.chain(), live.key()).open();
                Server server = PebbleTest.serve(manager)) {
            CA.writePem(CA.issue("EC", Instant.now().minusSeconds(60), "own.test"), directory.resolve("live"));
            logs.await("expired at");
            assertThat(handshake(server.port(), CA.clientTls(), "own.test"))
                    .isEqualTo(old.chain().getFirst());

            PemFiles next = write(fresh, "next");
            Files.writeString(live.chain(), Files.readString(next.chain()).repeat(2));
            Files.writeString(live.key(), Files.readString(next.key()));
            until(() -> handshake(server.port(), CA.clientTls(), "own.test")
                    .equals(fresh.chain().getFirst()));
        }
    }

    @Test
    void aSwitchedSymbolicLinkIsFollowed() throws Exception {
        Path link = Files.createSymbolicLink(
                directory.resolve("current"), write(old, "1").chain().getParent());
        try (CertificateManager manager =
                manager(link.resolve("chain.pem"), link.resolve("key.pem")).open()) {
            Path target = write(fresh, "2").chain().getParent();
            Files.move(Files.createSymbolicLink(directory.resolve("new"), target), link, ATOMIC_MOVE);
            until(() -> shown(manager, null).orElseThrow().equals(fresh.chain().getFirst()));
            assertThat(shown(manager, "localhost")).contains(fresh.chain().getFirst());
        }
    }

    @Test
    void onlyNamesThatTheFilesLackAreOrdered() throws Exception {
        PemFiles live = write(old, "live");
        FakeIssuer issuer = new FakeIssuer();
        try (CertificateManager manager = issuer.manager(CertificateStore.inMemory())
                .files(live.chain(), live.key())
                .names("own.test", "www.own.test", "a.b.own.test")
                .open()) {
            manager.start();
            assertThat(shown(manager, "www.own.test")).contains(old.chain().getFirst());
            assertThat(shown(manager, "stranger.test")).contains(old.chain().getFirst());
            assertThat(shown(manager, "a.b.own.test").orElseThrow())
                    .isNotEqualTo(old.chain().getFirst());
        }
        assertThat(issuer.orders).containsExactly("a.b.own.test");
    }

    @Test
    void aPairThatIsBadAtTheStartIsAnError() throws Exception {
        CertificateManager.Builder manager =
                manager(write(old, "1").chain(), write(fresh, "2").key());
        assertThatIOException().isThrownBy(manager::open).withMessageContainingAll("key.pem", "does not belong");
    }
}
