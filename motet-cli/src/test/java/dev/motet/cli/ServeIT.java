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
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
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
    void servesTheCurrentDirectoryByDefault(@TempDir Path directory) throws Exception {
        Files.writeString(directory.resolve("index.html"), "<p>Home");
        assertThat(frontPage(directory, "serve", "-l0")).isEqualTo("<p>Home");
        Jvm.Result missing = Launcher.run(directory, "serve", "public");
        assertThat(missing.exitCode()).isEqualTo(1);
        assertThat(missing.output()).contains("public does not exist", "directory");
    }

    @Test
    void anAppAndAProgramMayUseLibraries(@TempDir Path directory) throws Exception {
        Path lib = Files.createDirectory(directory.resolve("my lib"));
        URI jar = assertThat("")
                .getClass()
                .getProtectionDomain()
                .getCodeSource()
                .getLocation()
                .toURI();
        Files.copy(Path.of(jar), lib.resolve("assertj.jar"));
        Files.writeString(directory.resolve("Uses.java"), """
                public class Uses implements dev.motet.http.App {
                    static String text = org.assertj.core.util.Strings.quote("hi");

                    public void handle(dev.motet.http.Request request) throws Exception {
                        request.respond(text);
                    }

                    void main() {
                        IO.println(text);
                    }
                }
                """);
        assertThat(frontPage(directory, "serve", "-l0", "--class-path", "my lib/*", "Uses.java"))
                .isEqualTo("'hi'");
        assertThat(Launcher.run(directory, "run", "-cp", "my lib/assertj.jar", "Uses.java")
                        .output()
                        .strip())
                .isEqualTo("'hi'");
        assertThat(Launcher.run(directory, "run", "-cp", "gone.jar", "Uses.java")
                        .output())
                .contains("gone.jar, on the class path, does not exist");
    }

    private static String frontPage(Path directory, String... args) throws Exception {
        Process process =
                Launcher.command(directory, args).redirectErrorStream(true).start();
        try (BufferedReader output = process.inputReader();
                HttpClient client = HttpClient.newHttpClient()) {
            String line = output.readLine();
            assertThat(line).startsWith("Serving ");
            URI uri = URI.create(line.substring(line.indexOf("http")));
            return client.send(HttpRequest.newBuilder(uri).build(), HttpResponse.BodyHandlers.ofString())
                    .body();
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
