package dev.motet.bench.http;

import dev.motet.bench.Jvms;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** A self-signed P-256 certificate for loopback, in a PKCS#12 file that lasts until this is closed. */
record KeyFile(Path path) implements AutoCloseable {
    static final String PASSWORD = "benchmark";

    static KeyFile create() throws IOException, InterruptedException {
        Path path = Files.createTempDirectory("motet-bench").resolve("localhost.p12");
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "keytool").toString());
        command.addAll(List.of("-genkeypair", "-keyalg", "EC", "-groupname", "secp256r1", "-dname", "CN=localhost"));
        command.addAll(List.of("-alias", "localhost", "-storepass", PASSWORD, "-keystore", path.toString()));
        Jvms.output(command);
        return new KeyFile(path);
    }

    @Override
    public void close() throws IOException {
        Files.delete(path);
        Files.delete(path.getParent());
    }
}
