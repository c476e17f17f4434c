package dev.motet.acme;

import static dev.motet.acme.Fixtures.shown;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.acme.Fixtures.FakeIssuer;
import dev.motet.io.ClientTls;
import dev.motet.io.bridge.TlsTerms;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Every release must open this store. Never change the sample; add one for a new version. Its keys guard nothing. */
class VersionOneTest {
    private static final String AUTHORITY = "acme/localhost-5848fb4d/";
    private static final Instant THEN = Instant.parse("2026-12-21T03:05:45Z");

    static Map<String, String> entries() throws IOException, URISyntaxException {
        Path sample = Path.of(VersionOneTest.class.getResource("store-v1").toURI());
        Map<String, String> entries = new TreeMap<>();
        try (Stream<Path> files = Files.walk(sample)) {
            for (Path file : files.filter(Files::isRegularFile).toList()) {
                entries.put(sample.relativize(file).toString(), Files.readString(file));
            }
        }
        return entries;
    }

    static void check(CertificateStore store) throws Exception {
        FakeIssuer issuer = new FakeIssuer();
        issuer.clock.set(THEN);
        try (CertificateManager manager =
                issuer.manager(store).names("sample.test", "failing.test").open()) {
            assertThat(shown(manager, "sample.test")
                            .orElseThrow()
                            .getSerialNumber()
                            .toString(16))
                    .isEqualTo("602ae7b2a39be1a2f7bdef232");
            assertThat(shown(manager, "failing.test")).isEmpty();
        }
        assertThat(issuer.orders).isEmpty();
        String account = entries().get(AUTHORITY + "account.pem");
        assertThat(Keys.encode(BoundedStore.open(store).once(Fixtures.PREFIX + "account.pem", Keys::pair, () -> "")))
                .isEqualToIgnoringNewLines(account);
    }

    @Test
    void opens(@TempDir Path directory) throws Exception {
        for (Map.Entry<String, String> entry : entries().entrySet()) {
            Path file = directory.resolve(entry.getKey());
            Files.createDirectories(file.getParent());
            Files.writeString(file, entry.getValue());
        }
        check(CertificateStore.directory(directory));

        X509Certificate root = TlsTerms.of(ClientTls.trusting(directory.resolve("local/root.crt")))
                .authorities()
                .getFirst();
        Fixtures.Clock clock = new Fixtures.Clock();
        clock.set(THEN);
        try (CertificateManager manager = CertificateManager.builder()
                .directory(directory)
                .timing(clock.timing())
                .open()) {
            shown(manager, "localhost").orElseThrow().verify(root.getPublicKey());
            assertThat(manager.localRoot()).contains(directory.resolve("local/root.crt"));
        }
    }
}
