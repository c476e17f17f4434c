package dev.motet.acme;

import static dev.motet.acme.Fixtures.PREFIX;
import static dev.motet.acme.Fixtures.shown;
import static dev.motet.acme.Fixtures.until;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.acme.Fixtures.FakeIssuer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DirectoryStoreTest extends StoreContract {
    private static final String CERTIFICATE = PREFIX + "certificates/a.test.pem";

    @TempDir
    Path parent;

    private Path root() {
        return parent.resolve("my störe");
    }

    @Override
    CertificateStore open() {
        return CertificateStore.directory(root());
    }

    private static List<Path> under(Path directory) throws IOException {
        try (Stream<Path> paths = Files.walk(directory)) {
            return paths.filter(path -> !path.equals(directory)).toList();
        }
    }

    @Test
    void onlyTheOwnerCanReadAnything() throws IOException {
        try (CertificateManager manager = new FakeIssuer()
                .manager(open())
                .directory(root())
                .names("a.test", "localhost")
                .open()) {
            assertThat(shown(manager, "a.test")).isPresent();
        }
        assertThat(under(parent)).contains(root().resolve(CERTIFICATE), root().resolve("local/authority.pem"));
        for (Path path : under(parent)) {
            assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(path)))
                    .as(path.toString())
                    .isEqualTo(Files.isDirectory(path) ? "rwx------" : "rw-------");
        }
    }

    @Test
    void whateverAClientAsksForStaysInItsDirectory() throws IOException {
        FakeIssuer issuer = new FakeIssuer();
        String longest = ("a".repeat(62) + ".").repeat(3) + "b".repeat(59) + ".test";
        try (CertificateManager manager =
                issuer.manager(open()).onDemand(_ -> true).open()) {
            for (String name : List.of(
                    "..",
                    "../a.test",
                    "/a.test",
                    "a/b.test",
                    ".a.test",
                    "a..test",
                    "a_b.test",
                    "10.0.0.1",
                    "a" + longest)) {
                assertThat(shown(manager, name)).as(name).isEmpty();
            }
            Random random = new Random(7);
            for (int i = 0; i < 500; i++) {
                StringBuilder name =
                        new StringBuilder(List.of("/", "\\", "..", "\0", "\n").get(random.nextInt(5)));
                for (int length = random.nextInt(8); length > 0; length--) {
                    name.insert(random.nextBoolean() ? 0 : name.length(), "ab./-".charAt(random.nextInt(5)));
                }
                assertThat(shown(manager, name.toString())).as(name.toString()).isEmpty();
            }
            assertThat(shown(manager, longest)).isPresent();
        }
        assertThat(issuer.orders).containsExactly(longest);
        assertThat(under(root().resolve(PREFIX + "certificates"))).hasSize(1);
    }

    @Test
    void aFileInPlaceOfTheDirectoryIsExplained() throws IOException {
        Files.writeString(root(), "mine");
        assertThatIOException()
                .isThrownBy(() -> CertificateManager.builder().directory(root()).open())
                .withMessageContainingAll(root().toString(), "ot a directory");
        assertThat(root()).hasContent("mine");
    }

    @Test
    void aLockHoldsAcrossProcessesUntilItsHolderIsKilled() throws Exception {
        checkLocksAcrossProcesses(root().toString());
    }

    /** Rewrites a certificate without pause, with so much text after it that a write takes a while. */
    static final class Writer {
        public static void main(String[] arguments) throws IOException {
            CertificateStore store = CertificateStore.directory(Path.of(System.getProperty("place")));
            String pem = store.read(CERTIFICATE).orElseThrow().replaceAll("(?s)#.*", "");
            String padded = pem + "#".repeat(900_000) + "end";
            for (int i = 0; i < 100_000; i++) {
                store.write(CERTIFICATE, padded);
                if (i == 0) {
                    System.out.println("writing");
                }
            }
        }
    }

    @Test
    void aKillDuringAWriteLeavesAStoreThatOpens() throws Exception {
        FakeIssuer issuer = new FakeIssuer();
        try (CertificateManager manager = issuer.manager(open()).names("a.test").open()) {
            assertThat(shown(manager, "a.test")).isPresent();
        }
        Path drafts = root().resolve(".drafts");
        // A draft that is left behind shows that a kill fell inside a write.
        while (under(drafts).isEmpty()) {
            withProcess(Writer.class, root().toString(), output -> {
                assertThat(output.readLine()).isEqualTo("writing");
                for (int i = 0; i < 20; i++) {
                    assertThat(open().read(CERTIFICATE).orElseThrow().endsWith("#end"))
                            .isTrue();
                }
                until(() -> drafts.toFile().list().length > 0);
            });
            assertThat(open().read(CERTIFICATE).orElseThrow().endsWith("#end")).isTrue();
            try (CertificateManager manager =
                    issuer.manager(open()).names("a.test").open()) {
                assertThat(shown(manager, "a.test")).isPresent();
            }
        }
        assertThat(issuer.orders).hasSize(1);

        open().write("other", "a young draft may be another process's");
        assertThat(under(drafts)).hasSize(1);
        Files.setLastModifiedTime(under(drafts).getFirst(), FileTime.from(Instant.EPOCH));
        open().write("other", "an old one is not");
        assertThat(under(drafts)).isEmpty();
    }
}
