package dev.motet.io.process;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.testing.Jvm;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CommandTest {
    @TempDir
    Path directory;

    @OnBothRuntimes
    void reportsTheStatusAndChecksItOnRequest(Runner runner) throws Exception {
        runner.run(() -> {
            assertThat(Command.of("true").run().check().succeeded()).isTrue();
            Exit exit = Command.shell("exit 3").run();
            assertThat(exit.status()).isEqualTo(3);
            assertThatThrownBy(exit::check)
                    .isInstanceOfSatisfying(
                            CommandFailedException.class,
                            e -> assertThat(e.status()).isEqualTo(3))
                    .hasMessage("/bin/sh -c \"exit 3\" sh exited with status 3");
            assertThat(Command.shell("kill -9 $$").run().status()).isEqualTo(137);
            Capture self = Command.shell("printf $$").capture();
            assertThat(self.stdout()).isEqualTo(Long.toString(self.exit().pid()));
        });
    }

    @Test
    void aFailureQuotesStandardErrorOnOneLine() {
        assertThatThrownBy(() -> Command.shell("echo no >&2; echo way >&2; exit 1")
                        .capture()
                        .check())
                .hasMessageEndingWith("status 1: no\\nway");
        assertThatThrownBy(() -> Command.of("false").text()).isInstanceOf(CommandFailedException.class);
        assertThat(Command.of("echo", "a\nb \"c\"")).hasToString("echo \"a\\nb \\\"c\\\"\"");
    }

    @Test
    void argumentsStayText() throws Exception {
        String text = "$(echo no); `echo no` * 'a' \"b\" \\";
        assertThat(Command.of("printf", "%s|%s|", text, "").text()).isEqualTo(text + "||");
        assertThat(Command.shell("printf %s \"$1\"", text).text()).isEqualTo(text);
    }

    @Test
    void whatCannotStartSaysWhy() throws Exception {
        assertThatIOException()
                .isThrownBy(() -> Command.of("ls -l").run())
                .withMessageContainingAll("no program \"ls -l\" on the PATH", "each argument on its own");
        Path plain = Files.writeString(directory.resolve("plain"), "");
        assertThatIOException()
                .isThrownBy(() -> Command.of(plain.toString()).start())
                .withMessageContaining("no executable file");
        assertThatIOException()
                .isThrownBy(() -> Command.of("true").in(plain).run())
                .withMessageContaining("no directory");
        assertThatIOException()
                .isThrownBy(() -> Command.of("cat")
                        .input(Redirect.from(directory.resolve("absent").toFile()))
                        .run())
                .withMessageContaining("absent");
    }

    @Test
    void misuseIsRefused() {
        Command cat = Command.of("cat");
        assertThatIllegalArgumentException().isThrownBy(() -> Command.of(List.of()));
        assertThatIllegalArgumentException().isThrownBy(() -> Command.of("echo", "a\0b"));
        assertThatIllegalArgumentException().isThrownBy(() -> cat.env("A=B", "c"));
        assertThatIllegalArgumentException().isThrownBy(() -> cat.pipe(cat.input("x")));
        assertThatIllegalArgumentException().isThrownBy(() -> cat.input(Redirect.DISCARD));
        assertThatIllegalArgumentException().isThrownBy(() -> cat.grace(ofSeconds(-1)));
        assertThatIllegalStateException()
                .isThrownBy(() -> cat.errors(Redirect.PIPE).run());
    }

    @Test
    void runsInItsDirectoryWithItsEnvironment() throws Exception {
        Path place = Files.createDirectory(directory.resolve("two words")).toRealPath();
        Command.shell("printf '#!/bin/sh\\npwd\\n' > where; chmod +x where")
                .in(place)
                .run()
                .check();
        assertThat(Command.of("./where").in(place).text()).isEqualTo(place.toString());
        assertThat(Command.of("where").env("PATH", place.toString()).in(place).text())
                .isEqualTo(place.toString());
        assertThat(Command.of("env")
                        .clearEnv()
                        .env("A", "b c")
                        .env("D", "e")
                        .env("D", null)
                        .text())
                .isEqualTo("A=b c");
    }

    @OnBothRuntimes
    void aMillionBytesOnEachStreamDoNotDeadlock(Runner runner) throws Exception {
        byte[] bytes = new byte[1_000_000];
        new Random(1).nextBytes(bytes);
        runner.run(() -> {
            Capture both =
                    Command.of("tee", "/dev/stderr").input(bytes).capture().check();
            assertThat(both.stdoutBytes()).isEqualTo(bytes);
            assertThat(both.stderrBytes()).isEqualTo(bytes);
        });
    }

    @Test
    void inputIsEmptyUnlessSetAndNeedNotBeRead() throws Exception {
        assertThat(Command.of("cat").text()).isEmpty();
        assertThat(Command.of("cat").input("café\r\n\n").text()).isEqualTo("café");
        assertThat(Command.of("true").input(new byte[1 << 20]).run().succeeded())
                .isTrue();
    }

    @Test
    @SuppressWarnings("InputStreamSlowMultibyteRead") // it only throws
    void inputThatFailsIsNotTakenForComplete() {
        InputStream broken =
                new SequenceInputStream(new ByteArrayInputStream("half".getBytes(UTF_8)), new InputStream() {
                    @Override
                    public int read() throws IOException {
                        throw new IOException("the disk has gone");
                    }
                });
        assertThatIOException()
                .isThrownBy(() -> Command.shell("cat >/dev/null && touch done")
                        .in(directory)
                        .input(broken)
                        .run())
                .withMessageContaining("the disk has gone");
        assertThat(directory.resolve("done")).doesNotExist();
    }

    @Test
    void inputThatNeverEndsDoesNotOutlastTheCommand() throws Exception {
        try (Subprocess source = Command.shell("echo one; read more").start()) {
            assertThat(Command.of("head", "-n", "1").input(source.stdout()).text())
                    .isEqualTo("one");
        }
    }

    @Test
    void mergesErrorsInOrder() throws Exception {
        Capture merged =
                Command.shell("echo 1; echo 2 >&2; echo 3").mergeErrors().capture();
        assertThat(merged.stdout()).isEqualTo("1\n2\n3\n");
        assertThat(merged.stderr()).isEmpty();
    }

    @Test
    void outputOverTheLimitEndsTheCommand() throws Exception {
        assertThatIOException()
                .isThrownBy(() -> Command.of("yes").captureLimit(100_000).capture())
                .withMessageContainingAll("more than 100000 bytes", "captureLimit");
        assertThat(Command.of("printf", "abc").captureLimit(3).text()).isEqualTo("abc");
        assertThatIOException()
                .isThrownBy(() -> Command.of("printf", "abcd").captureLimit(3).text());
    }

    @OnBothRuntimes
    void aPipelineReportsEachStage(Runner runner) throws Exception {
        runner.run(() -> {
            Capture sorted = Command.shell("cat; echo first >&2; exit 2")
                    .input("b\na\n")
                    .pipe(Command.of("sort"))
                    .pipe(Command.shell("tr a-z A-Z; echo last >&2"))
                    .capture();
            assertThat(sorted.stdout()).isEqualTo("A\nB\n");
            assertThat(sorted.stderr().lines()).containsExactlyInAnyOrder("first", "last");
            assertThat(sorted.exit().statuses()).containsExactly(2, 0, 0);
            assertThat(sorted.exit().status()).isEqualTo(2);
            assertThat(Command.of("yes")
                            .pipe(Command.of("head", "-n", "1"))
                            .capture()
                            .stdout())
                    .isEqualTo("y\n");
        });
    }

    @Test
    void stagesShareAnErrorFile() throws Exception {
        Path log = Files.writeString(directory.resolve("log"), "old\n");
        Command.shell("echo first >&2")
                .pipe(Command.shell("cat; echo last >&2"))
                .errors(Redirect.to(log.toFile()))
                .run()
                .check();
        assertThat(log).hasContent("first\nlast\n");
    }

    @Test
    void whatIsNotCapturedIsForwarded() throws Exception {
        assertThat(Jvm.run(Forwarding.class).output()).contains("out\nerr\nwarning\n[value]");
    }

    @ParameterizedTest
    @CsvSource({"C.UTF-8, 636166c3a9", "C, LC_ALL=C.UTF-8"})
    void anAccentArrivesWholeOrIsRefused(String locale, String expected) throws Exception {
        ProcessBuilder jvm = Jvm.command(Accented.class);
        jvm.environment().put("LC_ALL", locale);
        boolean alwaysUtf8 = System.getProperty("os.name").startsWith("Mac");
        assertThat(Jvm.run(jvm).output()).contains(alwaysUtf8 ? "636166c3a9" : expected);
    }

    static final class Accented {
        public static void main(String[] arguments) throws IOException {
            System.out.println(HexFormat.of()
                    .formatHex(Command.of("printf", "café").capture().stdoutBytes()));
        }
    }

    static final class Forwarding {
        public static void main(String[] arguments) throws IOException {
            Command.shell("echo out; echo err >&2").run();
            System.out.println(
                    "[" + Command.shell("echo value; echo warning >&2").text() + "]");
        }
    }
}
