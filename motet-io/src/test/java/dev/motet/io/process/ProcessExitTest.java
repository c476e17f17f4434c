package dev.motet.io.process;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleepForever;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A JVM of its own gets real signals while it has a child that ignores TERM. */
class ProcessExitTest {
    private Process jvm;
    private BufferedReader output;

    /** Prints the id of an orphan of the child's, which only the session leads to. */
    private static Subprocess startStubborn(Duration grace) throws IOException {
        Subprocess child = Command.shell("trap '' TERM; (sleep 120 & echo $!); exec sleep 120")
                .grace(grace)
                .start();
        System.out.println(child.pid() + " " + child.stdout().readLine());
        return child;
    }

    private List<String> start(Class<?> main, String... flags) throws IOException {
        ProcessBuilder builder = Jvm.command(main, flags).redirectErrorStream(true);
        builder.command().add(1, Jvm.OPENS);
        // A build that runs in the background passes SIGINT on as ignored.
        builder.command().addAll(0, List.of("env", "--default-signal"));
        jvm = builder.start();
        output = jvm.inputReader(UTF_8);
        return nextIds();
    }

    private List<String> nextIds() throws IOException {
        String line = output.readLine();
        assertThat(line).matches("\\d+ \\d+");
        return List.of(line.split(" "));
    }

    private void interrupt() throws IOException {
        Command.of("kill", "-s", "INT", Long.toString(jvm.pid())).run().check();
    }

    private static void assertGone(List<String> ids) throws IOException {
        for (String id : ids) {
            assertThat(SubprocessTest.isRunning(id)).as(id).isFalse();
        }
    }

    @AfterEach
    void endJvm() {
        jvm.destroyForcibly();
    }

    static final class Patient {
        public static void main(String[] arguments) throws IOException {
            run(() -> {
                try (Subprocess _ = startStubborn(ofMinutes(5));
                        Note _ = () -> System.out.println("unwinding")) {
                    sleepForever();
                }
            });
        }
    }

    private interface Note extends AutoCloseable {
        @Override
        void close();
    }

    @Test
    void aSecondInterruptLeavesNoChildRunning() throws Exception {
        List<String> ids = start(Patient.class);
        interrupt();
        assertThat(output.readLine()).isEqualTo("unwinding");
        interrupt();
        assertThat(jvm.waitFor()).isEqualTo(130);
        assertGone(ids);
    }

    /** Its child answers TERM with a line, and then goes on until it is killed. */
    static final class WithoutFibers {
        public static void main(String[] arguments) throws IOException {
            Command.shell("trap 'echo asked' TERM; echo $$ $$; while :; do sleep 0.05; done 2>/dev/null")
                    .grace(ofMinutes(5))
                    .forEachLine(line -> System.out.println(line.text()));
        }
    }

    @Test
    void itDoesSoForAPlainThreadToo() throws Exception {
        List<String> ids = start(WithoutFibers.class);
        interrupt();
        assertThat(output.readLine()).isEqualTo("asked");
        interrupt();
        assertThat(jvm.waitFor()).isEqualTo(130);
        assertGone(ids);
    }

    static final class Exporter {
        public static void main(String[] arguments) {
            CompletableFuture<String> outcome = new CompletableFuture<>();
            Runtime.getRuntime().addShutdownHook(new Thread(() -> System.out.println(outcome.join())));
            try {
                Command.shell("trap 'exit 0' TERM; echo $$ $$; while :; do sleep 0.05; done 2>/dev/null")
                        .run()
                        .check();
                outcome.complete("complete");
            } catch (IOException e) {
                outcome.complete(e.getMessage());
            }
        }
    }

    @Test
    void aCommandThatTheExitEndsHasNotSucceeded() throws Exception {
        start(Exporter.class);
        interrupt();
        assertThat(output.readLine()).endsWith("was terminated, as the JVM is exiting.");
    }

    static final class Tidy {
        public static void main(String[] arguments) throws IOException {
            run(() -> {
                try (Subprocess _ = startStubborn(ofMillis(2500));
                        Subprocess _ = startStubborn(ofMillis(2500))) {
                    sleepForever();
                } finally {
                    System.out.println(shield(() -> Command.of("echo", "tidied").text()));
                }
            });
        }
    }

    @Test
    void waitingOutItsChildrenCostsAFiberNoneOfItsOwnGrace() throws Exception {
        List<String> first = start(Tidy.class, "-Dmotet.exit.graceMillis=2500");
        List<String> second = nextIds();
        interrupt();
        assertThat(output.lines()).containsExactly("tidied");
        assertThat(jvm.waitFor()).isEqualTo(130);
        assertGone(first);
        assertGone(second);
    }
}
