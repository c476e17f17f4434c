package dev.motet.http;

import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.snooze;
import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.io.Tcp;
import dev.motet.testing.Jvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.util.Arrays;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What becomes of requests in progress when the JVM exits while its main thread awaits the server. */
class ExitTest {
    private static final int SIGTERM_STATUS = 143;

    private Process process;
    private BufferedReader output;

    static final class Program {
        public static void main(String[] args) throws IOException {
            Thread main = Thread.currentThread();
            App app = request -> {
                while (Arrays.stream(main.getStackTrace())
                        .noneMatch(frame -> frame.getClassName().endsWith("Latch"))) {
                    snooze();
                }
                System.out.println("handling");
                switch (request.path()) {
                    case "/exit" -> System.exit(3);
                    case "/stuck" -> sleepForever();
                    default -> untilRefused(request.uri().getPort());
                }
                request.respond("finished");
            };
            try (Server server = Server.builder()
                    .listen("127.0.0.1", 0)
                    .gracePeriod(Boolean.getBoolean("hasty") ? ofMillis(1) : ofDays(1))
                    .start(app)) {
                System.out.println("port " + server.port());
                server.await();
            }
            System.out.println("closed");
        }

        private static void untilRefused(int port) {
            try {
                for (int tries = 0; tries < 3_000; tries++) {
                    Tcp.connect("127.0.0.1", port).close();
                    sleep(ofMillis(10));
                }
                throw new AssertionError("The server never stopped accepting");
            } catch (IOException refused) {
                // The server has begun to stop.
            }
        }
    }

    private RawClient ask(String path, String... flags) throws IOException {
        process = Jvm.command(Program.class, flags)
                .redirectError(ProcessBuilder.Redirect.DISCARD)
                .start();
        output = process.inputReader();
        int port = Integer.parseInt(output.readLine().substring("port ".length()));
        RawClient client = new RawClient(port, false);
        client.send("GET " + path + " HTTP/1.1\r\nHost: 127.0.0.1:" + port + "\r\n\r\n");
        assertThat(output.readLine()).isEqualTo("handling");
        return client;
    }

    private int exitStatus() throws InterruptedException {
        assertThat(process.waitFor(30, TimeUnit.SECONDS)).isTrue();
        return process.exitValue();
    }

    @AfterEach
    void kill() throws IOException, InterruptedException {
        process.destroyForcibly().waitFor();
        output.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {Jvm.OPENS, "-Dno.loops"})
    void sigtermLetsRequestsFinishAndThenTheCodeAfterAwait(String flag) throws Exception {
        try (RawClient client = ask("/", flag)) {
            process.toHandle().destroy();
            assertThat(client.reply().body()).isEqualTo("finished");
        }
        assertThat(output.readLine()).isEqualTo("closed");
        assertThat(exitStatus()).isEqualTo(SIGTERM_STATUS);
    }

    @Test
    void theGracePeriodBoundsTheWait() throws Exception {
        try (RawClient client = ask("/stuck", Jvm.OPENS, "-Dhasty=true")) {
            process.toHandle().destroy();
            assertThat(client.rest()).isEmpty();
        }
        assertThat(output.readLine()).isEqualTo("closed");
        assertThat(exitStatus()).isEqualTo(SIGTERM_STATUS);
    }

    @Test
    void aHandlerThatExitsIsNotWaitedFor() throws Exception {
        try (RawClient _ = ask("/exit", Jvm.OPENS)) {
            assertThat(exitStatus()).isEqualTo(3);
        }
    }
}
