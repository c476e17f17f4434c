package dev.motet.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.List;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** A self-signed P-256 certificate for loopback, in a PKCS#12 file that lasts until this is closed. */
public record KeyFile(Path path) implements AutoCloseable {
    public static final String PASSWORD = "benchmark";

    public static KeyFile create() throws IOException, InterruptedException {
        Path path = Files.createTempDirectory("motet-bench").resolve("localhost.p12");
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
        command.addAll(List.of("-genkeypair", "-keyalg", "EC", "-groupname", "secp256r1", "-dname", "CN=localhost"));
        command.addAll(List.of("-alias", "localhost", "-storepass", PASSWORD, "-keystore", path.toString()));
        Jvms.output(command);
        return new KeyFile(path);
    }

    /** For the JDK's clients. */
    public SSLContext trusting() throws IOException, GeneralSecurityException {
        TrustManagerFactory trust = TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
        trust.init(KeyStore.getInstance(path.toFile(), PASSWORD.toCharArray()));
        SSLContext context = SSLContext.getInstance("TLS");
        context.init(null, trust.getTrustManagers(), null);
        return context;
    }

    @Override
    public void close() throws IOException {
        Files.delete(path);
        Files.delete(path.getParent());
    }
}
