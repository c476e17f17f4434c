package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.io.BufferedReader;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ServeIT {
    @Test
    void servesTheExampleAndPrintsItsUrlAndNothingElse() throws Exception {
        Process process = Launcher.command(Launcher.ROOT, "serve", "-l0", "-w", "2", "examples/Hello.java")
                .redirectErrorStream(true)
                .start();
        try (BufferedReader output = process.inputReader();
                HttpClient client = HttpClient.newHttpClient()) {
            String line = output.readLine();
            assertThat(line).matches("Serving examples/Hello.java at http://localhost:\\d+/");
            URI uri = URI.create(line.substring(line.indexOf("http")));
            assertThat(client.send(HttpRequest.newBuilder(uri).build(), HttpResponse.BodyHandlers.ofString())
                            .body())
                    .isEqualTo("Hello, world!");
            process.toHandle().destroy();
            assertThat(output.lines()).isEmpty();
        } finally {
            process.destroyForcibly();
        }
    }

    @Test
    void aPortInUseGetsOneLine() throws Exception {
        try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            Jvm.Result result = Launcher.run(
                    Launcher.ROOT, "serve", "--listen=127.0.0.1:" + taken.getLocalPort(), "examples/Hello.java");
            assertThat(result.exitCode()).isEqualTo(1);
            assertThat(result.output()).hasLineCount(1).contains(":" + taken.getLocalPort(), "in use");
        }
    }

    @Test
    void aFileWithNoAppOrABadAddressIsExplained() throws Exception {
        assertThat(Launcher.run(Launcher.ROOT, "serve", "examples/Tour.java").output())
                .contains("no class that implements", "motet run");
        Jvm.Result result = Launcher.run(Launcher.ROOT, "serve", "-l", "a:1:2", "examples/Hello.java");
        assertThat(result.exitCode()).isEqualTo(2);
        assertThat(result.output()).contains("'a:1:2' is not [HOST:]PORT");
    }

    @ParameterizedTest
    @CsvSource({"9292, localhost, 9292", "*:80, 0.0.0.0, 80", "[::1]:1, ::1, 1", "example.com:443, example.com, 443"})
    void anAddressHasAnOptionalHost(String text, String host, int port) {
        assertThat(new Endpoint.Converter().convert(text)).isEqualTo(new Endpoint(host, port));
    }
}
