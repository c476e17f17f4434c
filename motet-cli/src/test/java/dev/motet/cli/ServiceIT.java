package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientRequest;
import dev.motet.testing.Jvm;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What a service needs of the command: background fibers, libraries, and the proxy. */
class ServiceIT {
    @TempDir
    Path directory;

    @Test
    void backgroundFibersRunFromSetUpToStopAndLibrariesAreThere() throws Exception {
        Files.writeString(directory.resolve("Shop.java"), """
                import static dev.motet.fiber.Fibers.*;

                import dev.motet.http.*;
                import dev.motet.jdbc.Database;
                import dev.motet.json.Json;
                import dev.motet.supervise.*;
                import dev.motet.sync.Event;
                import org.slf4j.MDC;

                public class Shop implements App, AutoCloseable {
                    record Answer(String product, String user) {}

                    final com.zaxxer.hikari.HikariDataSource pool = new com.zaxxer.hikari.HikariDataSource();
                    final Event<Boolean> crash = new Event<>();
                    int runs;

                    Shop() {
                        pool.setJdbcUrl("jdbc:h2:mem:shop");
                        spin(Supervisor.oneForOne(Child.of("poller", Restart.ALWAYS, this::poll))
                                .backoff(dev.motet.fiber.Backoff.fixed(java.time.Duration.ZERO))
                                .onError((_, _) -> {})
                                .neverGiveUp()::run);
                        spin(() -> {
                            crash.await();
                            throw new IllegalStateException("unsupervised");
                        });
                    }

                    void poll() {
                        if (++runs < 50) throw new IllegalStateException("the database is away");
                        try {
                            IO.println("polling");
                            sleepForever();
                        } finally {
                            IO.println("poller ended");
                        }
                    }

                    public void handle(Request request) throws Exception {
                        MDC.put("user", "u");
                        String product = Database.of(pool).call(c -> c.getMetaData().getDatabaseProductName());
                        Json.respond(request, new Answer(product, dev.motet.fiber.ThreadPool.shared().run(() -> MDC.get("user"))));
                        if (request.path().equals("/crash")) crash.signal(true);
                    }

                    public void close() {
                        IO.println("closed");
                    }
                }
                """);
        for (String path : List.of("/", "/crash")) {
            try (Service service = Service.start(directory, "-l0", "--no-supervisor", "Shop.java")) {
                assertThat(Wire.get(service.uri(), path).body()).isEqualTo("{\"product\":\"H2\",\"user\":\"u\"}");
                if (path.equals("/")) {
                    service.signal("TERM");
                }
                assertThat(service.exitCode()).as(service.output()).isEqualTo(path.equals("/") ? 0 : 1);
                assertThat(service.output()).containsSubsequence("polling", "poller ended", "closed");
                assertThat(service.output().contains("unsupervised")).isEqualTo(path.equals("/crash"));
            }
        }
    }

    @Test
    void aProgramGetsTheVersionsThatItBringsAndMotetsModulesUseThem() throws Exception {
        Files.writeString(directory.resolve("Versions.java"), """
                import com.fasterxml.jackson.annotation.JsonProperty;

                public class Versions {
                    record Pair(@JsonProperty("renamed") int value) {}

                    void main() {
                        IO.println(new tools.jackson.databind.ObjectMapper().version() + " " + dev.motet.json.Json.write(new Pair(1)));
                        IO.println(org.h2.engine.Constants.VERSION_MINOR + " " + new org.h2.Driver().getMinorVersion());
                        IO.println(org.slf4j.LoggerFactory.getILoggerFactory().getClass().getSimpleName());
                    }
                }
                """);
        Jvm.Result result = Launcher.run(
                directory,
                "run",
                "-cp",
                Launcher.ROOT.resolve("motet-cli/target/older-libraries") + "/*",
                "Versions.java");
        assertThat(result.output().lines()).containsExactly("3.1.8 {\"renamed\":1}", "3 3", "NOPLoggerFactory");
    }

    @Test
    void itIsAProxyWithAFlag() throws Exception {
        App app = request -> request.respond(
                request.target() + " " + request.header("X-Forwarded-For").orElse(""));
        try (Server upstream = Server.builder().listen("127.0.0.1", 0).loops(1).start(app);
                Client client = Client.create();
                Service service = Service.start(
                        directory,
                        "-l127.0.0.1:0",
                        "--single-process",
                        "--behind",
                        "127.0.0.1",
                        "--proxy-health",
                        "/",
                        "--proxy",
                        upstream.uri().getAuthority())) {
            assertThat(client.send(ClientRequest.get(service.uri().resolve("a?b"))
                                    .header("X-Forwarded-For", "192.0.2.1"))
                            .readText())
                    .isEqualTo("/a?b 192.0.2.1, 127.0.0.1");
        }
        assertThat(Launcher.run(directory, "serve", "--single-process", "--proxy", "127.0.0.1:1", ".")
                        .output())
                .contains("no PATH");
    }
}
