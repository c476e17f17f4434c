package dev.motet.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.jobs.Jobs;
import dev.motet.testing.Jvm;
import java.io.IOException;
import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.postgresql.ds.PGSimpleDataSource;

/** Jobs under {@code motet serve}, and {@code motet jobs} beside it. */
class JobsIT {
    private static final String MAIL = """
            import static dev.motet.jobs.Steps.*;

            import dev.motet.http.*;
            import dev.motet.jobs.*;
            import java.nio.file.*;

            class Mail {
                record Send(String to) {}

                Jobs jobs() {
                    return Jobs.builder().on(Send.class, JobPolicy.defaults().attempts(1), job -> {
                        step("write", () -> IO.println("wrote " + job.to()));
                        if (!Files.exists(Path.of("mended"))) throw new IllegalStateException("broken \\033[2J");
                        IO.println("sending " + job.to());
                        while (!Files.exists(Path.of(job.to()))) Thread.sleep(20);
                        IO.println("sent " + job.to());
                    }).start();
                }

                %s
            }
            """;
    private static final String APP = """
            App app() {
                Jobs jobs = jobs();
                return request -> request.respond(jobs.enqueue(new Send(request.path().substring(1))));
            }
            """;

    @TempDir
    Path directory;

    private static String get(Service service, String path) throws IOException {
        try (InputStream body = service.uri().resolve(path).toURL().openStream()) {
            return new String(body.readAllBytes(), UTF_8);
        }
    }

    private Jvm.Result jobs(String... args) throws Exception {
        ProcessBuilder command = Launcher.command(directory, "jobs");
        command.command().addAll(List.of(args));
        command.environment().put("MOTET_OPTS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
        return Jvm.run(command);
    }

    @Test
    void theCommandMendsAJobOfARunningAppAndAReloadHandsItOver() throws Exception {
        Files.writeString(directory.resolve("Mail.java"), MAIL.formatted(APP));
        try (Service service = Service.start(directory, "-l0", "--grace", "1", "Mail.java")) {
            String id = get(service, "/a");
            service.await("is dead");
            assertThat(jobs("list", "dead").output())
                    .contains(id, "IllegalStateException: broken")
                    .doesNotContain("\033");
            assertThat(jobs("show", id).output()).contains("{\"to\":\"a\"}", "write  done");

            Files.createFile(directory.resolve("mended"));
            assertThat(jobs("retry", "dead")).isEqualTo(new Jvm.Result(0, id + " retried\n"));
            service.await("sending a");
            service.signal("USR2");
            service.await("sending a");
            Files.createFile(directory.resolve("a"));
            service.await("sent a");
            assertThat(service.output()).containsOnlyOnce("wrote a");

            while (!jobs("list", "succeeded").output().contains(id)) {
                Thread.sleep(20);
            }
            Jvm.Result refused = jobs("cancel", id, get(service, "/b"));
            assertThat(refused.exitCode()).isOne();
            assertThat(refused.output()).contains(id + " is succeeded", " cancelled\n");
        }
    }

    @Test
    void oneProcessServesAndAnotherWorksAndFinishesItsJobAtAStop() throws Exception {
        Files.writeString(directory.resolve("Mail.java"), MAIL.formatted(APP));
        Files.createFile(directory.resolve("mended"));
        try (Service web = Service.start(directory, "-l0", "--only", "http", "--single-process", "Mail.java")) {
            get(web, "/a");
            Files.writeString(directory.resolve("Mail.java"), MAIL.formatted(""));
            try (Service worker =
                    new Service(Service.command(directory, "", "--only", "jobs", "--admin", "0", "Mail.java"))) {
                URI health = URI.create(
                                worker.await("Health and metrics at (.*)").group(1))
                        .resolve("/health");
                worker.await("sending a");
                worker.signal("TERM");
                while (((HttpURLConnection) health.toURL().openConnection()).getResponseCode() != 503) {
                    Thread.sleep(20);
                }
                Files.createFile(directory.resolve("a"));
                assertThat(worker.exitCode()).isZero();
                assertThat(worker.output()).contains("sent a");
            }
            assertThat(web.output()).doesNotContain("wrote");
        }
        assertThat(jobs().output()).containsPattern("default +Send( +0){6} +1 +0 ");
    }

    @Test
    void aStoreThatIsNotThereIsNotMade() throws Exception {
        assertThat(jobs("list").output()).contains("There are no jobs in job-store");
        assertThat(directory).isEmptyDirectory();
    }

    @Test
    @Tag("interop")
    void theCommandReadsPostgresAndMakesNoTablesThere() throws Exception {
        try (var postgres = dev.motet.testing.Service.postgres(directory)) {
            String url = "jdbc:postgresql://127.0.0.1:" + postgres.port() + "/postgres?user=motet";
            assertThat(jobs("--store", url).output()).contains("has no jobs");
            record Report() {}
            PGSimpleDataSource source = new PGSimpleDataSource();
            source.setUrl(url);
            try (Jobs client = Jobs.builder().dataSource(source).start()) {
                String id = client.enqueue(new Report());
                assertThat(jobs("--store", url, "cancel", "queued").output()).isEqualTo(id + " cancelled\n");
            }
        }
    }
}
