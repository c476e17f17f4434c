package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** What the command does when clients, handlers or the disk misbehave. */
@Timeout(value = 240, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class OverloadIT {
    private static final String APP = """
            import dev.motet.http.*;
            import java.util.*;

            public class Shop implements App {
                static final List<byte[]> LEAK = new ArrayList<>();

                public void handle(Request request) throws Exception {
                    switch (request.path()) {
                        case "/hang" -> {
                            while (true) Thread.onSpinWait();
                        }
                        case "/wait" -> {
                            System.out.println("waiting");
                            Thread.sleep(Long.MAX_VALUE);
                        }
                        case "/leak" -> {
                            while (true) LEAK.add(new byte[100_000]);
                        }
                        case "/number" -> Integer.parseInt(request.query().require("n"));
                        default -> {}
                    }
                    request.respond("" + ProcessHandle.current().pid());
                }
            }
            """;

    @TempDir
    Path directory;

    @BeforeEach
    void saveTheApp() throws IOException {
        Files.writeString(directory.resolve("Shop.java"), APP);
    }

    private static String servingPid(Service service) throws IOException {
        return Wire.get(service.uri(), "/").body();
    }

    private static void run(String... command) throws Exception {
        assertThat(Jvm.run(new ProcessBuilder(command))).isEqualTo(new Jvm.Result(0, ""));
    }

    @Test
    void limitsHoldAndShowInTheMetricsAndTheErrorLogStaysText() throws Exception {
        try (Service service = Service.start(
                        directory,
                        "-l0",
                        "--admin=0",
                        "--memory-budget=2m",
                        "--max-requests=2",
                        "--max-header-fields=2",
                        "Shop.java");
                Wire first = new Wire(service.uri());
                Wire second = new Wire(service.uri())) {
            URI admin = URI.create(service.await("metrics at (.*)").group(1));
            assertThat(first.ask("/number?n=1%0D%0ASEVERE:%20forged%1B%5B2J")
                            .reply()
                            .status())
                    .isEqualTo(500);
            service.await("NumberFormatException.*forged");
            assertThat(service.output()).doesNotContain("\nSEVERE: forged", "\033");
            assertThat(Wire.get(service.uri(), "/", "A: 1", "B: 2").status()).isEqualTo(431);

            for (Wire wire : List.of(first, second)) {
                wire.ask("/wait");
                service.await("waiting");
            }
            assertThat(Wire.get(service.uri(), "/").headers()).containsEntry("retry-after", "1");
            assertThat(Wire.get(admin, "/metrics").body().lines())
                    .contains(
                            "motet_memory_budget_limit_bytes 2097152",
                            "motet_request_budget_used 2",
                            "motet_http_refusals_total{reason=\"requests\"} 1",
                            "motet_http_evictions_total 0");
        }
    }

    @Test
    void aProcessIsReplacedWhenOneLoopHangsAndWhenItIsFrozen() throws Exception {
        try (Service service = Service.start(directory, "-l0", "-w2", "--heartbeat-timeout=4s", "Shop.java");
                Wire hung = new Wire(service.uri())) {
            String first = servingPid(service);
            hung.ask("/hang");
            service.await("has stopped answering");
            service.await("is serving");
            String second = servingPid(service);

            run("sh", "-c", "kill -STOP " + second);
            service.await("has stopped answering");
            assertThat(List.of(first, second, servingPid(service))).doesNotHaveDuplicates();
        }
    }

    @Test
    void aProcessThatHasRunOutOfMemoryIsReplaced() throws Exception {
        try (Service service = Service.start(Service.command(directory, "-Xmx64m", "-l0", "Shop.java"));
                Wire leak = new Wire(service.uri())) {
            String first = servingPid(service);
            leak.ask("/leak");
            service.await("has run out of memory");
            service.await("is serving");
            assertThat(servingPid(service)).isNotEqualTo(first);
        }
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void theAccessLogStartsANewLineAfterOneThatWasCutShort() throws Exception {
        // Large, since the limit below holds for every file that the process writes.
        String earlier = "x".repeat(100_000);
        Path log = Files.writeString(directory.resolve("access.log"), earlier);
        try (Service service =
                Service.start(directory, "-l0", "--single-process", "--access-log=access.log", "Shop.java")) {
            String process = "--pid=" + service.process.pid();
            run("prlimit", process, "--fsize=100010:");
            Wire.get(service.uri(), "/lost");
            service.await("Cannot write the access log");
            run("prlimit", process, "--fsize=unlimited:");
            Wire.get(service.uri(), "/kept");
            service.signal("TERM");
            assertThat(service.exitCode()).isZero();
        }
        assertThat(Files.readAllLines(log))
                .satisfiesExactly(
                        line -> assertThat(line).isEqualTo(earlier),
                        line -> assertThat(line).hasSize(9),
                        line -> assertThat(line).contains("GET /kept"));
    }
}
