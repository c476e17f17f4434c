package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.client.Client;
import dev.motet.io.ClientTls;
import dev.motet.testing.Jvm;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class ServeIT {
    @Test
    void servesTheExampleAndPrintsItsUrlAndNothingElse() throws Exception {
        try (Service service = Service.start(Launcher.ROOT, "-l0", "-w", "2", "examples/Hello.java")) {
            assertThat(Wire.get(service.uri(), "/").body()).isEqualTo("Hello, world!");
            service.signal("TERM");
            assertThat(service.exitCode()).isZero();
            assertThat(service.output()).matches("Serving examples/Hello.java at http://localhost:\\d+/");
        }
    }

    @Test
    void servesTheCurrentDirectoryByDefault(@TempDir Path directory) throws Exception {
        Files.writeString(directory.resolve("index.html"), "<p>Home");
        assertThat(frontPage(directory, "-l0")).isEqualTo("<p>Home");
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
        assertThat(frontPage(directory, "-l0", "--class-path", "my lib/*", "Uses.java"))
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
        try (Service service = Service.start(directory, args)) {
            return Wire.get(service.uri(), "/").body();
        }
    }

    @Test
    void aJarIsServedFromACopySoThatABuildCanOverwriteIt(@TempDir Path directory) throws Exception {
        Files.writeString(directory.resolve("Shop.java"), """
                public class Shop implements dev.motet.http.App {
                    static class Late {
                        static String text() throws Exception {
                            ClassLoader loader = Thread.currentThread().getContextClassLoader();
                            return new String(loader.getResourceAsStream("motto.txt").readAllBytes());
                        }
                    }

                    public void handle(dev.motet.http.Request request) throws Exception {
                        request.respond(Late.text());
                    }
                }
                """);
        Path classes = Files.createDirectory(directory.resolve("classes"));
        Files.writeString(classes.resolve("motto.txt"), "From the jar");
        tool("javac", "-cp", Launcher.ROOT + "/motet-cli/target/motet.jar", "-d", classes, directory + "/Shop.java");
        tool("jar", "cf", directory.resolve("my shop.jar"), "-C", classes, ".");
        try (Service service = Service.start(directory, "-l0", "my shop.jar")) {
            Files.writeString(directory.resolve("my shop.jar"), "half written");
            service.signal("HUP");
            service.await("Cannot read my shop.jar as a jar");
            assertThat(Wire.get(service.uri(), "/").body()).isEqualTo("From the jar");
        }
    }

    @Test
    void aWarIsServedAndComesBackAfterACrash(@TempDir Path directory) throws Exception {
        Files.writeString(directory.resolve("Old.java"), """
                import jakarta.servlet.http.*;

                @jakarta.servlet.annotation.WebServlet("/old")
                public class Old extends HttpServlet {
                    protected void doGet(HttpServletRequest in, HttpServletResponse out) throws java.io.IOException {
                        out.getWriter().write("A servlet");
                    }
                }
                """);
        Path classes = Files.createDirectories(directory.resolve("war/WEB-INF/classes"));
        tool("javac", "-cp", Launcher.ROOT + "/motet-cli/target/motet.jar", "-d", classes, directory + "/Old.java");
        tool("jar", "cf", directory.resolve("old.war"), "-C", directory.resolve("war"), ".");
        try (Service service = Service.start(directory, "-l0", "old.war")) {
            assertThat(Wire.get(service.uri(), "/old").body()).isEqualTo("A servlet");
            Files.delete(directory.resolve("old.war"));
            service.server().destroyForcibly();
            service.await("has died");
            assertThat(Wire.get(service.uri(), "/old").body()).isEqualTo("A servlet");
        }
        try (Service unpacked = Service.start(directory, "-l0", "--single-process", "war")) {
            assertThat(unpacked.process.children()).isEmpty();
            assertThat(Wire.get(unpacked.uri(), "/old").body()).isEqualTo("A servlet");
            assertThat(Wire.get(unpacked.uri(), "/WEB-INF/classes/Old.class").status())
                    .isEqualTo(404);
        }
    }

    private static void tool(String name, Object... args) {
        String[] words = Stream.of(args).map(String::valueOf).toArray(String[]::new);
        assertThat(ToolProvider.findFirst(name).orElseThrow().run(System.out, System.err, words))
                .isZero();
    }

    @Test
    void compatibilityModeLeavesNoThreadLocalToTheNextRequest(@TempDir Path directory) throws Exception {
        Files.writeString(directory.resolve("Who.java"), """
                import dev.motet.http.*;

                class Who {
                    ThreadLocal<String> user = new ThreadLocal<>();

                    App app() {
                        return request -> {
                            String before = user.get();
                            user.set(request.path());
                            request.respond("before: " + before);
                        };
                    }
                }
                """);
        try (Service service = Service.start(directory, "-l0", "-w1", "-c", "Who.java")) {
            assertThat(Wire.get(service.uri(), "/first").body()).isEqualTo("before: null");
            assertThat(Wire.get(service.uri(), "/second").body()).isEqualTo("before: null");
        }
    }

    @Test
    void compatibilityModeRunsLoopsTimesThreadsHandlersAtOnceAndAllIsLoggedAndCounted(@TempDir Path directory)
            throws Exception {
        Files.writeString(directory.resolve("Hog.java"), """
                import dev.motet.http.*;
                import dev.motet.http.routing.Router;
                import java.util.concurrent.atomic.AtomicInteger;

                class Hog {
                    AtomicInteger hogs = new AtomicInteger();

                    App app() {
                        return Router.builder()
                                .get("/hog", request -> {
                                    hogs.incrementAndGet();
                                    while (hogs.get() < 4) Thread.onSpinWait();
                                    request.respond("virtual: " + Thread.currentThread().isVirtual());
                                })
                                .build();
                    }
                }
                """);
        try (Service service = Service.start(directory, "-l0", "-w2", "-t2", "--admin=0", "--acc", "log", "Hog.java")) {
            URI admin = URI.create(service.await("metrics at (.*)").group(1));
            List<Wire> hogs = new ArrayList<>();
            while (hogs.size() < 4) {
                hogs.add(new Wire(service.uri()).ask("/hog"));
            }
            for (Wire hog : hogs) {
                try (hog) {
                    assertThat(hog.reply().body()).isEqualTo("virtual: false");
                }
            }
            assertThat(Wire.get(service.uri(), "/metrics?a=b", "User-Agent: \"x\"\t\u00e9")
                            .status())
                    .isEqualTo(404);
            assertThat(Wire.get(admin, "/health").status()).isEqualTo(200);
            assertThat(Wire.get(admin, "/ready").status()).isEqualTo(200);
            assertThat(Wire.get(admin, "/metrics").body())
                    .contains("motet_http_requests_total{code=\"404\"} 1\n", "_seconds_bucket{le=\"+Inf\"} ")
                    .containsPattern("motet_loop_switches_total\\{loop=\"[^\"]+\"} [1-9]");
            service.signal("TERM");
            assertThat(service.exitCode()).isZero();
        }
        assertThat(Files.readAllLines(directory.resolve("log")))
                .hasSize(5)
                .anyMatch(line -> line.matches("\\S+ - - \\[\\d\\d/\\w{3}/\\d{4}(:\\d\\d){3} \\+0000] \"GET /hog"
                        + " HTTP/1.1\" 200 14 \"-\" \"-\" \"localhost\" \\d+"))
                .anyMatch(line -> line.contains("/metrics?a=b HTTP/1.1\" 404 0 \"-\" \"\\x22x\\x22\\x09\\xe9\""));
    }

    @Test
    void fullServiceOnLocalhostRedirectsToHttpsUnderTheAuthorityThatItNames(@TempDir Path directory) throws Exception {
        Files.writeString(directory.resolve("index.html"), "<p>Home");
        try (Service service = Service.start(directory, "-l1", "--full", "localhost:0:0");
                Client client = Client.builder()
                        .tls(ClientTls.trusting(
                                Path.of(service.await("trust (.*)").group(1))))
                        .build()) {
            URI http = service.uris().getLast();
            assertThat(Wire.get(http, "/a?b=c").headers()).containsEntry("location", service.uri() + "a?b=c");
            assertThat(Wire.get(http, "/", "Host: localhost").headers())
                    .as("through a forwarded port")
                    .containsEntry("location", "https://localhost/");
            assertThat(client.get(service.uri()).readText()).isEqualTo("<p>Home");
            assertThat(service.output()).doesNotContain("SLF4J", "WARNING: ");
        }
    }

    @Test
    void secureShowsTheUsersOwnCertificate(@TempDir Path directory) throws Exception {
        var authority = dev.motet.testing.Certificates.CA;
        authority.writePem(authority.localhost(), directory);
        Files.writeString(directory.resolve("index.html"), "<p>Home");
        try (Service service = Service.start(directory, "-s0", "--cert=chain.pem", "--key=key.pem");
                Client client = Client.builder().tls(authority.clientTls()).build()) {
            assertThat(client.get(service.uri()).readText()).isEqualTo("<p>Home");
        }
    }

    @Test
    void theArchivesCommandWorksThroughALinkFromAnywhereAndCompletes(@TempDir Path directory) throws Exception {
        String script = """
                set -e
                mkdir 'my tools' links elsewhere
                tar xzf "$0"/motet-cli/target/motet-*.tar.gz -C 'my tools' --strip-components=1
                ln -s '../my tools/bin/motet' links/motet
                cd elsewhere
                ../links/motet --version
                source <(../links/motet completion)
                COMP_WORDS=(motet serve --wat) COMP_CWORD=2 COMP_LINE='motet serve --wat'
                _complete_motet 2>/dev/null || true
                echo "${COMPREPLY[@]}"
                """;
        Jvm.Result result =
                Jvm.run(Launcher.command(directory).command("bash", "-c", script, Launcher.ROOT.toString()));
        assertThat(result.output()).matches("motet 0\\.\\S+\n--watch\n");
    }

    @Test
    @Tag("interop") // it needs no package, but is slow
    @Timeout(value = 180, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
    void afterAWarmUpServersLoadTheirClassesFromTheCache(@TempDir Path directory) throws Exception {
        Path lib = Files.createDirectory(directory.resolve("my lib"));
        Files.copy(Launcher.ROOT.resolve("motet-cli/target/motet.jar"), lib.resolve("motet.jar"));
        String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
        ProcessBuilder motet = Launcher.command(directory);
        assertThat(Jvm.run(motet.command(java, "-jar", "my lib/motet.jar", "warm-up"))
                        .output())
                .startsWith("Made ");
        assertThat(lib.toFile().list()).containsExactlyInAnyOrder("motet.jar", "motet.aot");
        motet = Launcher.command(directory)
                .command(java, "-Dmotet.serving.options=-Xlog:class+load:file=loaded", "-jar", "my lib/motet.jar");
        motet.command().addAll(List.of("serve", "-l0", Launcher.ROOT + "/examples/Hello.java"));
        try (Service service = Service.start(motet)) {
            assertThat(Wire.get(service.uri(), "/").body()).isEqualTo("Hello, world!");
        }
        assertThat(Files.readAllLines(directory.resolve("loaded")))
                .filteredOn(line -> line.contains(" dev.motet.http.Server "))
                .singleElement()
                .asString()
                .contains("shared objects file");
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
}
