package dev.motet.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.kernel.Scheduler;
import dev.motet.kernel.Strand;
import dev.motet.kernel.Timer;
import dev.motet.testing.Jvm;
import java.io.IOException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A server answers, or its process exits. It is never up but dead. */
class FatalFailureTest {
    static final class Program {
        private static volatile Object[] ballast;

        private Program() {}

        public static void main(String[] args) throws IOException {
            Server server = Server.builder().listen("127.0.0.1", 0).loops(2).start(request -> {
                switch (request.path()) {
                    case "/break" -> breakCarrier();
                    case "/hog" -> hog();
                    default -> {}
                }
                request.respond("ok");
            });
            System.out.println(server.port());
            server.await();
        }

        private static void breakCarrier() {
            Scheduler loop = Strand.current().scheduler;
            Timer bomb = new Timer() {
                @Override
                public void expire() {
                    throw new InternalError("broken");
                }
            };
            loop.arm(bomb, loop.now());
        }

        private static void hog() {
            try {
                while (true) {
                    ballast = new Object[] {ballast, new byte[10_000]};
                }
            } finally {
                ballast = null;
            }
        }
    }

    private Process process;
    private int port;

    private void start(String... flags) throws IOException {
        process = Jvm.command(Program.class, flags)
                .redirectError(ProcessBuilder.Redirect.DISCARD)
                .start();
        port = Integer.parseInt(process.inputReader().readLine());
    }

    @AfterEach
    void stop() throws Exception {
        process.destroyForcibly().waitFor();
        process.getInputStream().close();
    }

    private int status(String path) throws IOException {
        try (RawClient client = new RawClient(port, false)) {
            return client.get(path).status();
        }
    }

    /** Connections are dealt out in turn, so each loop gets its go. */
    @ParameterizedTest
    @ValueSource(ints = {0, 1})
    void theProcessExitsIfAnyOfItsLoopsDies(int earlierConnections) throws Exception {
        start(Jvm.OPENS);
        for (int i = 0; i < earlierConnections; i++) {
            assertThat(status("/")).isEqualTo(200);
        }
        try (RawClient client = new RawClient(port, false)) {
            client.send("GET /break HTTP/1.1\r\nHost: test\r\n\r\n");
            assertThat(process.waitFor()).isEqualTo(70);
        }
    }

    @Test
    void aHandlerThatRunsOutOfMemoryFailsAlone() throws Exception {
        start(Jvm.OPENS, "-Xmx48m");
        for (int round = 0; round < 4; round++) {
            assertThat(status("/")).isEqualTo(200);
        }
        for (int round = 0; round < 4; round++) {
            assertThat(status("/hog")).isEqualTo(500);
            assertThat(status("/")).isEqualTo(200);
            assertThat(status("/")).isEqualTo(200);
        }
    }
}
