package dev.motet.trace;

import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.Reader;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** Line stepping is left to ordinary debuggers, so the JDK's own must work inside a fiber. */
class DebuggerTest {
    static final class Program {
        public static void main(String[] args) {
            System.out.println("result "
                    + run(() -> spin("worker", () -> twice(21)).await()));
        }

        static int twice(int number) {
            sleep(ofMillis(1));
            int doubled = number * 2;
            return doubled;
        }
    }

    @Test
    void jdbStopsInAFiberStepsOverAWaitAndReadsLocals() throws Exception {
        Process program = Jvm.command(
                        Program.class,
                        Jvm.OPENS,
                        "-agentlib:jdwp=transport=dt_socket,server=y,suspend=y,address=127.0.0.1:0")
                .redirectErrorStream(true)
                .start();
        Process jdb = null;
        try (BufferedReader printed = program.inputReader(UTF_8)) {
            String port = readUntil(printed, "address: \\d+\n").replaceAll("(?s).*address: |\n", "");
            jdb = new ProcessBuilder(
                            Path.of(System.getProperty("java.home"), "bin", "jdb")
                                    .toString(),
                            "-J-Duser.language=en",
                            "-attach",
                            "127.0.0.1:" + port)
                    .redirectErrorStream(true)
                    .start();
            readUntil(jdb.inputReader(UTF_8), "main\\[1] ");
            type(jdb, "stop in " + Program.class.getName() + ".twice", "main\\[1] ");
            assertThat(type(jdb, "cont", "worker\\[1] ")).contains("Breakpoint hit", "thread=worker", "twice()");
            assertThat(type(jdb, "where", "worker\\[1] "))
                    .contains("Program.twice", "dev.motet.kernel.FiberStrand.run");
            assertThat(type(jdb, "next", "worker\\[1] ")).contains("Step completed", "thread=worker", "twice()");
            type(jdb, "next", "worker\\[1] ");
            assertThat(type(jdb, "locals", "worker\\[1] ")).contains("number = 21", "doubled = 42");
            type(jdb, "cont", "The application exited");
            readUntil(printed, "result 42");
            assertThat(program.waitFor()).isZero();
        } finally {
            program.destroyForcibly();
            if (jdb != null) {
                jdb.destroyForcibly();
            }
        }
    }

    private static String type(Process jdb, String command, String awaited) throws IOException {
        jdb.getOutputStream().write((command + "\n").getBytes(UTF_8));
        jdb.getOutputStream().flush();
        return readUntil(jdb.inputReader(UTF_8), awaited);
    }

    private static String readUntil(Reader in, String regex) throws IOException {
        Pattern awaited = Pattern.compile(regex);
        StringBuilder text = new StringBuilder();
        while (!awaited.matcher(text).find()) {
            int next = in.read();
            assertThat(next).as("waiting for %s after: %s", regex, text).isNotNegative();
            text.append((char) next);
        }
        return text.toString();
    }
}
