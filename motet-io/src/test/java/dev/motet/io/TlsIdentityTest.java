package dev.motet.io;

import static dev.motet.testing.Certificates.CA;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.io.bridge.TlsTerms;
import dev.motet.testing.Certificates;
import dev.motet.testing.Certificates.PemFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TlsIdentityTest {
    private static final char[] PASSWORD = "secret".toCharArray();

    @TempDir
    Path directory;

    private static void assertFault(ThrowingCallable load, Path file, String fault) {
        assertThatThrownBy(load).isInstanceOf(IOException.class).hasMessageContainingAll(file.toString(), fault);
    }

    @Test
    void oneFileMayHoldBothWithAByteOrderMarkCrlfAndRemarks() throws Exception {
        TlsIdentity identity = CA.localhost();
        PemFiles files = CA.writePem(identity, directory);
        String text = "\uFEFF" + Files.readString(files.key()) + "a remark\n" + Files.readString(files.chain());
        Path both = Files.writeString(directory.resolve("clé et chaîne.pem"), text.replace("\n", "\r\n"));
        assertThat(TlsIdentity.fromPem(both, both).chain()).isEqualTo(identity.chain());
        assertThat(TlsTerms.of(ClientTls.trusting(files.authority())).authorities())
                .containsExactly(CA.certificate());
    }

    @Test
    void aBadPemFileIsNamedWithItsFault() throws Exception {
        PemFiles files = CA.writePem(CA.localhost(), directory);
        Path bad = directory.resolve("bad.pem");
        assertFault(() -> ServerTls.fromPem(bad, files.key()), bad, "no such file");
        assertFault(() -> ServerTls.fromPem(files.key(), files.chain()), files.key(), "no \"BEGIN CERTIFICATE\"");
        assertFault(() -> ServerTls.fromPem(files.chain(), files.chain()), files.chain(), "no \"BEGIN PRIVATE KEY\"");
        Files.writeString(
                bad, Certificates.pem("PRIVATE KEY", CA.localhost().key().getEncoded()));
        assertFault(() -> ServerTls.fromPem(files.chain(), bad), bad, "does not belong");
        Files.writeString(bad, Files.readString(files.chain()).substring(0, 200));
        assertFault(() -> ServerTls.fromPem(bad, files.key()), bad, "has no end");
        Files.writeString(bad, Certificates.pem("CERTIFICATE", new byte[40]));
        assertFault(() -> ServerTls.fromPem(bad, files.key()), bad, "damaged");
    }

    @Test
    void pkcs12LoadsWithItsPasswordAlone() throws Exception {
        TlsIdentity identity = CA.localhost();
        Path file = Certificates.writePkcs12(identity, directory.resolve("a.p12"), PASSWORD);
        assertThat(TlsIdentity.fromPkcs12(file, PASSWORD).chain()).isEqualTo(identity.chain());
        assertFault(() -> ServerTls.fromPkcs12(file, "guess".toCharArray()), file, "password is wrong");
        Files.writeString(file, "hello");
        assertFault(() -> ServerTls.fromPkcs12(file, PASSWORD), file, "not a sound PKCS#12");
    }
}
