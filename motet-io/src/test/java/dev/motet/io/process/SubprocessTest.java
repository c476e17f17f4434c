package dev.motet.io.process;

import static dev.motet.fiber.Fibers.enclose;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.nanoTime;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Fiber;
import dev.motet.supervise.Child;
import dev.motet.supervise.Restart;
import dev.motet.supervise.Supervisor;
import dev.motet.sync.Channel;
import dev.motet.testing.Jvm;
import dev.motet.testing.OnBothRuntimes;
import dev.motet.testing.Runner;
import dev.motet.testing.Waits;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CancellationException;
import java.util.concurrent.FutureTask;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SubprocessTest {
    /** Longer than a test may take, so a test that passes did not need KILL. */
    private static final Duration NEVER = ofMinutes(5);

    @TempDir
    Path directory;

    /** A zombie has ended; whether init reaps it is not up to Motet. */
    static boolean isRunning(String pid) throws IOException {
        String state =
                Command.of("ps", "-o", "stat=", "-p", pid).capture().stdout().strip();
        return !state.isEmpty() && !state.startsWith("Z");
    }

    private List<String> awaitLines(String file, int count) throws IOException {
        Path path = directory.resolve(file);
        while (!Files.exists(path) || Files.readAllLines(path).size() < count) {
            sleep(ofMillis(5));
        }
        return Files.readAllLines(path);
    }

    @OnBothRuntimes
    void bytesAreAvailableWhileAnotherReadWaitsForMore(Runner runner) throws Exception {
        runner.run(() -> {
            try (Subprocess cat = Command.of("cat").start()) {
                Fiber<byte[]> reader = spin(() -> cat.stdout().readNBytes(4));
                cat.stdin().write("hal".getBytes(UTF_8));
                Waits.until(() -> cat.stdout().available() == 3);
                cat.stdin().write('f');
                assertThat(reader.await()).asString().isEqualTo("half");
            }
        });
    }

    @OnBothRuntimes
    void cancelledWaitsLeaveTheProcessAndItsBytes(Runner runner) throws Exception {
        runner.run(() -> {
            try (Subprocess cat = Command.of("cat").start()) {
                cat.stdin().write("hal".getBytes(UTF_8));
                cat.stdin().flush();
                Waits.until(() -> cat.stdout().available() == 3);
                assertThat(moveOnAfter(ofMillis(5), () -> cat.stdout().readLine()))
                        .isEmpty();
                assertThat(moveOnAfter(ofMillis(5), () -> cat.stdout().readAllBytes()))
                        .isEmpty();
                assertThat(moveOnAfter(ofMillis(5), () -> cat.await())).isEmpty();
                assertThat(cat.isAlive()).isTrue();
                cat.stdin().write("f\r\n\nlast".getBytes(UTF_8));
                cat.stdin().close();
                assertThat(cat.await().succeeded()).isTrue();
                assertThatIOException()
                        .isThrownBy(() -> cat.stdout().readLine(3))
                        .withMessageContaining("3 bytes");
                assertThat(cat.stdout().readLine(4)).isEqualTo("half");
                assertThat(cat.stdout().readLine()).isEmpty();
                assertThat(cat.stdout().readLine()).isEqualTo("last");
                assertThat(cat.stdout().readLine()).isNull();
                assertThat(cat.stdout().read()).isEqualTo(-1);
            }
        });
    }

    @OnBothRuntimes
    void everyByteArrivesOnceUnderRandomTimeouts(Runner runner) throws Exception {
        byte[] sent = new byte[2_000_000];
        new Random(7).nextBytes(sent);
        ByteArrayOutputStream received = new ByteArrayOutputStream();
        runner.run(() -> {
            try (Subprocess cat = Command.of("cat").start()) {
                spin(() -> {
                    Random random = new Random(8);
                    for (int at = 0; at < sent.length; ) {
                        int from = at;
                        int count = Math.min(sent.length - at, 1 + random.nextInt(30_000));
                        if (moveOnAfter(
                                ofNanos(random.nextInt(300_000)),
                                () -> cat.stdin().write(sent, from, count))) {
                            at += count;
                        }
                    }
                    cat.stdin().close();
                });
                Random random = new Random(9);
                byte[] buffer = new byte[50_000];
                for (int count = 0; count >= 0; ) {
                    int wanted = 1 + random.nextInt(buffer.length);
                    count = moveOnAfter(
                            ofNanos(random.nextInt(300_000)),
                            0,
                            () -> random.nextBoolean()
                                    ? cat.stdout().read(buffer, 0, wanted)
                                    : cat.stdout().readNBytes(buffer, 0, wanted));
                    received.write(buffer, 0, Math.max(0, count));
                }
            }
        });
        assertThat(received.toByteArray()).isEqualTo(sent);
    }

    @OnBothRuntimes
    void aFullPipeHoldsUpOnlyItsWriter(Runner runner) throws Exception {
        runner.run(() -> {
            Subprocess deaf = Command.of("sleep", "120").start();
            try (deaf) {
                deaf.stdin().write(new byte[2 << 20]);
                assertThat(moveOnAfter(ofMillis(20), () -> deaf.stdin().flush()))
                        .isFalse();
                Fiber<Throwable> reader = Waits.untilWaiting(
                        spin(() -> catchThrowable(() -> deaf.stdout().read())));
                deaf.close();
                assertThat(reader.await()).isInstanceOf(IOException.class);
            }
            assertThat(deaf.await().status()).isEqualTo(143);
            assertThatIOException().isThrownBy(() -> deaf.stdin().flush());
        });
    }

    @Test
    void terminatingLeavesTheLastWordsToRead() throws Exception {
        Command polite = Command.shell("trap 'echo bye >&2; exit 7' TERM; echo ready; while :; do :; done");
        try (Subprocess process = polite.errors(Redirect.PIPE).grace(NEVER).start()) {
            assertThat(process.stdout().readLine()).isEqualTo("ready");
            process.terminate();
            assertThat(process.stderr().readLine()).isEqualTo("bye");
            assertThat(process.await().status()).isEqualTo(7);
        }
    }

    @Test
    void closingLetsCleanUpWriteAndRunCommands() throws Exception {
        Command tidy = Command.shell(
                "trap 'head -c 1000000 /dev/zero && touch tidied; exit' TERM; echo ready; while :; do :; done");
        try (Subprocess process = tidy.in(directory).grace(NEVER).start()) {
            assertThat(process.stdout().readLine()).isEqualTo("ready");
        }
        assertThat(directory.resolve("tidied")).exists();
    }

    @Test
    void closingTheOutputBreaksThePipe() throws Exception {
        try (Subprocess yes = Command.of("yes").errors(Redirect.DISCARD).start()) {
            assertThat(yes.stdout().readLine()).isEqualTo("y");
            yes.stdout().close();
            assertThat(yes.await().succeeded()).isFalse();
        }
    }

    @OnBothRuntimes
    void stoppingAFiberEndsItsPipelineAndTheOrphans(Runner runner) throws Exception {
        Command tree = Command.shell("""
                sleeper() { sh -c 'echo $$ >> pids; exec sleep 120'; }
                (sleeper &)
                sleeper | sleeper
                """);
        runner.run(() -> {
            Fiber<Exit> watcher = spin(() -> tree.pipe(tree)
                    .in(directory)
                    .output(Redirect.DISCARD)
                    .grace(NEVER)
                    .run());
            List<String> pids = awaitLines("pids", 6);
            for (String pid : pids) {
                assertThat(isRunning(pid)).isTrue();
            }
            watcher.stop(null);
            watcher.await();
            for (String pid : pids) {
                assertThat(isRunning(pid)).isFalse();
            }
        });
    }

    @OnBothRuntimes
    void whatIgnoresTermIsKilledAfterTheGracePeriod(Runner runner) throws Exception {
        runner.run(() -> {
            Subprocess stubborn = Command.shell("trap '' TERM; sleep 120 & echo $!; wait")
                    .grace(ofMillis(200))
                    .start();
            String child = stubborn.stdout().readLine();
            long before = nanoTime();
            stubborn.close();
            assertThat(ofNanos(nanoTime() - before)).isGreaterThanOrEqualTo(ofMillis(200));
            assertThat(stubborn.await().status()).isEqualTo(137);
            assertThat(isRunning(child)).isFalse();
        });
    }

    @Test
    void whatACommandLeavesRunningEndsWithIt() throws Exception {
        assertThat(isRunning(Command.shell("sleep 120 & echo $!").grace(NEVER).text()))
                .isFalse();
    }

    @OnBothRuntimes
    void cancellingAtAnyMomentLeavesNoProcessOrDescriptor(Runner runner) throws Exception {
        runner.run(() -> {
            Command command = Command.of("sleep", "120").pipe(Command.of("cat")).grace(NEVER);
            List<ProcessHandle> before = ProcessHandle.current().children().toList();
            long pipes = openPipes();
            Random random = new Random(3);
            for (int i = 0; i < 15; i++) {
                assertThat(moveOnAfter(ofNanos(random.nextInt(10_000_000)), () -> command.capture()))
                        .isEmpty();
                assertThat(ProcessHandle.current().children()).isSubsetOf(before);
            }
            while (openPipes() > pipes) {
                sleep(ofMillis(5));
            }
        });
    }

    private static long openPipes() {
        return Stream.ofNullable(new File("/proc/self/fd").listFiles())
                .flatMap(Stream::of)
                .filter(SubprocessTest::isPipe)
                .count();
    }

    private static boolean isPipe(File descriptor) {
        try {
            return Files.readSymbolicLink(descriptor.toPath()).toString().startsWith("pipe:");
        } catch (IOException closedMeanwhile) {
            return false;
        }
    }

    @OnBothRuntimes
    void aSupervisorKeepsAProcessAlive(Runner runner) throws Exception {
        Command service =
                Command.shell("echo $$ >> pids; exec sleep 120").in(directory).output(Redirect.DISCARD);
        Channel<Throwable> errors = Channel.unbounded();
        runner.run(() -> {
            Supervisor supervisor = Supervisor.oneForOne(Child.of(
                            "service", Restart.ON_ERROR, () -> service.run().check()))
                    .onError((_, error) -> errors.send(error));
            String second = enclose(() -> {
                spin(() -> supervisor.run());
                ProcessHandle.of(Long.parseLong(awaitLines("pids", 1).getFirst()))
                        .orElseThrow()
                        .destroyForcibly();
                assertThat(errors.receive()).hasMessageContaining("status 137");
                String pid = awaitLines("pids", 2).getLast();
                assertThat(isRunning(pid)).isTrue();
                return pid;
            });
            assertThat(isRunning(second)).isFalse();
        });
    }

    @Test
    void anInterruptOfAPlainThreadEndsItsCommand() throws Exception {
        FutureTask<Capture> task = new FutureTask<>(() ->
                Command.shell("echo $$ >> pids; exec sleep 120").in(directory).capture());
        Thread thread = Thread.ofPlatform().start(task);
        String pid = awaitLines("pids", 1).getFirst();
        thread.interrupt();
        assertThatThrownBy(task::get).hasCauseInstanceOf(CancellationException.class);
        assertThat(isRunning(pid)).isFalse();
    }

    @Test
    void theJvmsExitEndsWhatWasNotClosed() throws Exception {
        String pid = Jvm.run(Forgetful.class).output().strip();
        assertThat(pid).matches("\\d+");
        assertThat(isRunning(pid)).isFalse();
    }

    static final class Forgetful {
        public static void main(String[] arguments) throws IOException {
            System.out.println(Command.of("sleep", "120").start().pid());
        }
    }
}
