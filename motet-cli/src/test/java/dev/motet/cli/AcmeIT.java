package dev.motet.cli;

import static dev.motet.fiber.Fibers.sleep;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.io.process.Capture;
import dev.motet.testing.Pebble;
import dev.motet.testing.Service;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Real {@code motet serve -f} processes against pebble, checked by curl. */
@Tag("interop")
@Timeout(120)
class AcmeIT {
    private static final Duration POLL = Duration.ofMillis(200);
    private static final Pattern HTTPS_PORT = Pattern.compile("Serving .* at https://\\S+:(\\d+)/ ");
    private static final Pattern SERIAL = Pattern.compile("Serial Number:\\S+");
    private static final String ISSUED = "Got a certificate for a.test";

    @TempDir
    Path directory;

    private final class Serving implements AutoCloseable {
        private final Pebble pebble;
        private final Path log = Files.createTempFile(directory, "serve", ".log");
        private final Process process;

        Serving(Pebble pebble, String... options) throws IOException {
            this.pebble = pebble;
            Path site = Files.createDirectories(directory.resolve("site"));
            Files.writeString(site.resolve("index.html"), "hello");
            List<String> words = new ArrayList<>(List.of("serve", "-w1", "--bind", "127.0.0.1"));
            words.addAll(List.of("--acme", pebble.uri().toString()));
            words.addAll(List.of("--acme-roots", pebble.serverRoot().toString()));
            words.addAll(List.of(options));
            ProcessBuilder command = Launcher.command(site, words.toArray(String[]::new));
            command.environment().remove("MOTET_STORE");
            command.environment().put("XDG_DATA_HOME", directory.resolve("data").toString());
            command.environment().put("MOTET_OPTS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
            process = command.redirectErrorStream(true)
                    .redirectOutput(log.toFile())
                    .start();
        }

        private String output() throws IOException {
            String output = Files.readString(log);
            assertThat(process.isAlive()).as(output).isTrue();
            assertThat(output).doesNotContain("Could not get a certificate", "SLF4J");
            return output;
        }

        /** Waits until it serves. */
        int port() throws IOException {
            while (true) {
                Matcher announced = HTTPS_PORT.matcher(output());
                if (announced.find()) {
                    return Integer.parseInt(announced.group(1));
                }
                sleep(POLL);
            }
        }

        int issued() throws IOException {
            return output().split(ISSUED, -1).length - 1;
        }

        /** The serial number of a certificate that curl has verified. On a busy machine one may expire for a moment. */
        Optional<String> serial() throws IOException {
            Capture page = Pebble.curl(pebble.root(), "https://a.test:" + port(), "--write-out", "%{certs}");
            if (!page.exit().succeeded()) {
                return Optional.empty();
            }
            assertThat(page.stdout()).startsWith("hello");
            return Optional.of(SERIAL.matcher(page.stdout())
                    .results()
                    .map(MatchResult::group)
                    .findFirst()
                    .orElseThrow());
        }

        @Override
        public void close() {
            process.destroy();
            process.onExit().join();
        }
    }

    /** Waits until all show one certificate, and that is not {@code old}. */
    private static String awaitCertificate(String old, Serving... servers) throws IOException {
        while (true) {
            Optional<String> shown = servers[0].serial().filter(serial -> !serial.equals(old));
            for (int i = 1; i < servers.length && shown.isPresent(); i++) {
                shown = servers[i].serial().filter(shown.get()::equals);
            }
            if (shown.isPresent()) {
                return shown.get();
            }
            sleep(POLL);
        }
    }

    @Test
    void issuesOnStartRedirectsAndKeepsTheCertificateOverARestart() throws Exception {
        int http = Service.freePort();
        String[] options = {"-f", "a.test:" + http + ":0", "--contact", "admin@a.test"};
        try (Pebble pebble = new Pebble(directory, http, Duration.ofDays(90))) {
            String serial;
            try (Serving first = new Serving(pebble, options)) {
                while (first.issued() == 0) {
                    sleep(POLL);
                }
                serial = first.serial().orElseThrow();
                Capture followed = Pebble.curl(
                        pebble.root(),
                        "http://a.test:" + http + "/?x=1",
                        "--location",
                        "--write-out",
                        " %{url_effective}");
                assertThat(followed.check().stdout()).isEqualTo("hello https://a.test:" + first.port() + "/?x=1");
            }
            try (Serving second = new Serving(pebble, options)) {
                assertThat(second.serial()).contains(serial);
            }
            assertThat(pebble.orders()).isOne();
            assertThat(directory.resolve("data/motet/certificates/version")).exists();
        }
    }

    /** The authority reaches only {@code front}, and the first order is {@code back}'s. */
    @Test
    void twoServersOnPostgresShareWhatIsIssuedAndRenewed(@TempDir Path data) throws Exception {
        int http = Service.freePort();
        Duration life = Duration.ofSeconds(12);
        try (Service postgres = Service.postgres(data);
                Pebble pebble = new Pebble(directory, http, life)) {
            String store = "jdbc:postgresql://127.0.0.1:" + postgres.port() + "/postgres?user=motet";
            try (Serving front = new Serving(pebble, "-f", "*:" + http + ":0", "--allow", "a.test", "--store", store)) {
                Capture stranger = Pebble.curl(pebble.root(), "https://stranger.test:" + front.port());
                assertThat(stranger.exit().succeeded()).isFalse();
                assertThat(pebble.orders()).isZero();
                try (Serving back = new Serving(pebble, "-f", "a.test:0:0", "--store", store)) {
                    while (back.issued() == 0) {
                        sleep(POLL);
                    }
                    long start = System.nanoTime();
                    awaitCertificate(awaitCertificate(null, back, front), back, front);
                    long orders = pebble.orders();
                    // A renewal is due after two thirds of a life; half allows for pebble's rounding and for polling.
                    long renewals = Duration.ofNanos(System.nanoTime() - start).dividedBy(life.dividedBy(2));
                    assertThat(orders).isBetween(2L, 1 + Math.max(1, renewals));
                    assertThat(pebble.accounts()).isOne();
                }
            }
        }
    }
}
