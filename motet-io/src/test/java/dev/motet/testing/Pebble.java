package dev.motet.testing;

import static dev.motet.fiber.Fibers.sleep;
import static java.time.Duration.ofMillis;

import dev.motet.fiber.Loop;
import dev.motet.io.dns.Answer;
import dev.motet.io.dns.DnsRecord;
import dev.motet.io.dns.DnsServer;
import dev.motet.io.process.Capture;
import dev.motet.io.process.Command;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Debian's ACME authority for tests, on loopback. Its DNS server leads every name to 127.0.0.1 but {@link #LOST}. */
public final class Pebble implements AutoCloseable {
    public static final String LOST = "lost.test";

    private final Path directory;
    private final Certificates.PemFiles own;
    private final Loop loop = Loop.start();
    private final DnsServer dns = DnsServer.listen("127.0.0.1", 0);
    private Service service;
    private int managementPort;

    /** Its certificates last for {@code life}. It looks for the answers to its challenges on {@code httpPort}. */
    public Pebble(Path parent, int httpPort, Duration life) throws IOException, GeneralSecurityException {
        directory = Files.createTempDirectory(parent, "pebble");
        own = Certificates.CA.writePem(Certificates.CA.localhost(), directory);
        loop.spin(() -> dns.serve(question -> question.name().startsWith(LOST)
                ? Answer.noSuchName()
                : question.asksFor(DnsRecord.A.class)
                        ? Answer.of(new DnsRecord.A(question.name(), Duration.ZERO, "127.0.0.1"))
                        : Answer.of(List.of())));
        boolean up = false;
        try {
            service = Service.start(directory, "ACME directory available", port -> command(port, httpPort, life));
            // It says that it listens just before it does.
            Files.writeString(root(), fetch("https://127.0.0.1:" + managementPort + "/roots/0"));
            fetch(uri().toString());
            up = true;
        } finally {
            if (!up) {
                close();
            }
        }
    }

    private Command command(int port, int httpPort, Duration life) {
        try {
            managementPort = Service.freePort();
            Files.writeString(
                    directory.resolve("config.json"), """
                    {"pebble": {"listenAddress": "127.0.0.1:%d", "managementListenAddress": "127.0.0.1:%d",
                      "certificate": "chain.pem", "privateKey": "key.pem", "httpPort": %d, "tlsPort": %3$d,
                      "certificateValidityPeriod": %d}}
                    """.formatted(port, managementPort, httpPort, life.toSeconds()));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return Command.of(
                        "pebble",
                        "-strict",
                        "-config",
                        "config.json",
                        "-dnsserver",
                        "127.0.0.1:" + dns.address().getPort())
                .env("PEBBLE_VA_NOSLEEP", "1")
                .env("PEBBLE_AUTHZREUSE", "0")
                .in(directory);
    }

    private String fetch(String url) throws IOException {
        while (true) {
            Capture fetched = curl(serverRoot(), url);
            if (fetched.exit().succeeded() || !service.process().isAlive()) {
                return fetched.check().stdout();
            }
            sleep(ofMillis(20));
        }
    }

    /** Fetches {@code url} from 127.0.0.1, whatever its host, trusting {@code root} alone. */
    public static Capture curl(Path root, String url, String... options) throws IOException {
        List<String> words = new ArrayList<>(List.of("curl", "-q", "-sS", "--fail", "--max-time", "40"));
        words.addAll(List.of("--noproxy", "*", "--connect-to", "::127.0.0.1:", "--cacert", root.toString(), url));
        words.addAll(List.of(options));
        return Command.of(words).capture();
    }

    /** The URL of its ACME directory. */
    public URI uri() {
        return URI.create("https://127.0.0.1:" + service.port() + "/dir");
    }

    /** Who vouches for its own HTTPS. */
    public Path serverRoot() {
        return own.authority();
    }

    /** Who vouches for what it issues. */
    public Path root() {
        return directory.resolve("root.pem");
    }

    public long orders() throws IOException {
        return count("Added order");
    }

    public long accounts() throws IOException {
        return count("accounts in memory");
    }

    private long count(String text) throws IOException {
        return Files.readAllLines(directory.resolve("server.log")).stream()
                .filter(line -> line.contains(text))
                .count();
    }

    @Override
    public void close() {
        if (service != null) {
            service.close();
        }
        loop.close();
        dns.close();
    }
}
