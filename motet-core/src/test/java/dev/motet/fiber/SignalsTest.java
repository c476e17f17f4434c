package dev.motet.fiber;

import static dev.motet.fiber.Bodies.idleThen;
import static dev.motet.fiber.Bodies.throwing;
import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.run;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.shield;
import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Waits.until;
import static dev.motet.testing.Waits.untilWaiting;
import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import dev.motet.testing.Jvm;
import dev.motet.testing.Runner;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each test starts a JVM, reads what it prints, and sends it real signals. */
@EnabledOnOs(OS.LINUX)
class SignalsTest {
    private static final String LONG_GRACE = "-Dmotet.exit.graceMillis=600000";

    private Process process;
    private BufferedReader output;

    @AfterEach
    void endProcess() {
        if (process != null) {
            process.destroyForcibly();
        }
    }

    private void start(Class<?> main, String... flags) throws IOException {
        ProcessBuilder builder = Jvm.command(main, flags).redirectErrorStream(true);
        builder.command().addAll(1, List.of(Jvm.OPENS, "-XX:TieredStopAtLevel=1"));
        // A build that runs in the background passes SIGINT on as ignored.
        builder.command().addAll(0, List.of("env", "--default-signal"));
        process = builder.start();
        output = process.inputReader(StandardCharsets.UTF_8);
    }

    private void sendAfter(String line, String signal) throws Exception {
        assertThat(output.readLine()).isEqualTo(line);
        assertThat(new ProcessBuilder("sh", "-c", "kill -s " + signal + " " + process.pid())
                        .start()
                        .waitFor())
                .isZero();
    }

    private List<String> restOfOutput(int status) throws Exception {
        List<String> lines = output.lines().toList();
        assertThat(process.waitFor()).as("%s", lines).isEqualTo(status);
        return lines;
    }

    private static void say(String line) {
        System.out.println(line);
    }

    static final class Tree {
        public static void main(String[] args) throws Exception {
            try (Loop other = Loop.start()) {
                Runner.valueOf(System.getProperty("runner")).run(() -> {
                    untilWaiting(other.spin(idleThen(() -> shield(() -> {
                        sleep(ofMillis(20));
                        say("child");
                    }))));
                    say("ready");
                    idleThen(() -> say("main")).run();
                });
                say("returned");
            } finally {
                say("around run");
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"INT, 130, LOOP", "TERM, 143, PARALLEL"})
    void aSignalUnwindsTheTreeQuietlyAndTheStatusIsTheUsualOne(String signal, int status, Runner runner)
            throws Exception {
        start(Tree.class, "-Drunner=" + runner, LONG_GRACE);
        sendAfter("ready", signal);
        assertThat(restOfOutput(status)).containsExactly("main", "child", "around run");
    }

    static final class Stubborn {
        public static void main(String[] args) throws Exception {
            run(() -> {
                say("ready");
                idleThen(() -> shield(() -> {
                            say("stuck");
                            sleepForever();
                        }))
                        .run();
            });
        }
    }

    @Test
    void cleanUpThatNeverEndsDelaysTheExitOnlyByTheGracePeriod() throws Exception {
        start(Stubborn.class, "-Dmotet.exit.graceMillis=50");
        sendAfter("ready", "TERM");
        assertThat(restOfOutput(143)).anyMatch(line -> line.contains("did not end within 50 ms"));
    }

    @Test
    void aSecondSigintExitsAtOnce() throws Exception {
        start(Stubborn.class, LONG_GRACE);
        sendAfter("ready", "INT");
        sendAfter("stuck", "INT");
        assertThat(restOfOutput(130)).isEmpty();
    }

    @Test
    void aGracePeriodThatIsNoNumberIsRefused() throws Exception {
        start(Stubborn.class, "-Dmotet.exit.graceMillis=5s");
        assertThat(restOfOutput(1).getFirst()).contains("Give digits only");
    }

    static final class Exits {
        public static void main(String[] args) {
            run(() -> scope(() -> spin(() -> System.exit(3))));
        }
    }

    @Test
    void aFiberThatCallsExitIsNotWaitedFor() throws Exception {
        start(Exits.class, LONG_GRACE);
        assertThat(restOfOutput(3)).isEmpty();
    }

    static final class ExitsFromOutside {
        public static void main(String[] args) throws Exception {
            run(() -> {
                Thread.ofPlatform().start(() -> System.exit(4));
                idleThen(throwing(new IllegalStateException("clean-up failed"))).run();
            });
        }
    }

    @Test
    void anExitFromAPlainThreadUnwindsTheTreeAndAnErrorInItsCleanUpIsPrinted() throws Exception {
        start(ExitsFromOutside.class, LONG_GRACE);
        assertThat(restOfOutput(4).getFirst()).endsWith("clean-up failed");
    }

    /** Its hook lets a tree on another thread finish, runs one of its own, and waits for the main thread. */
    static final class Host {
        public static void main(String[] args) throws Exception {
            Thread mainThread = Thread.currentThread();
            CompletableFuture<String> drain = new CompletableFuture<>();
            Thread request = Thread.ofPlatform().start(() -> say(run(() -> Futures.await(drain))));
            Runtime.getRuntime()
                    .addShutdownHook(new Thread(() -> run(() -> spin(() -> {
                                mainThread.join();
                                drain.complete("request finished");
                                request.join();
                                say("hook finished");
                            })
                            .await())));
            run(() -> {
                say("ready");
                sleepForever();
            });
        }
    }

    @Test
    void aHostsOwnHookRunsToItsEndAndMayUseFibers() throws Exception {
        start(Host.class, LONG_GRACE);
        sendAfter("ready", "TERM");
        assertThat(restOfOutput(143)).containsExactly("request finished", "hook finished");
    }

    static final class Traps {
        public static void main(String[] args) {
            run(() -> {
                spin(() -> until(() -> false));
                try (Signals all = Signals.trap("HUP", "TERM")) {
                    Fiber<String> second = untilWaiting(spin(() -> Signals.await("HUP")));
                    say("ready " + moveOnAfter(ofMillis(1), () -> all.next()));
                    say(second.await() + " " + all.next());
                    say(all.next());
                }
                say("released");
                sleepForever();
            });
        }
    }

    @Test
    void everyTrapGetsItsSignalWhileOthersSnoozeAndClosingRestoresTheUsualEffect() throws Exception {
        start(Traps.class, LONG_GRACE);
        sendAfter("ready Optional.empty", "HUP");
        sendAfter("HUP HUP", "TERM");
        assertThat(output.readLine()).isEqualTo("TERM");
        sendAfter("released", "TERM");
        assertThat(restOfOutput(143)).isEmpty();
    }

    @Test
    void closingATrapEndsItsWaitsAndBadNamesAreRefused() {
        run(() -> {
            Signals trap = Signals.trap("WINCH");
            Fiber<?> waiting = untilWaiting(spin(() -> trap.next()));
            trap.close();
            assertThatIllegalStateException().isThrownBy(waiting::await).withMessageContaining("closed");
        });
        for (String name : List.of("SIGWINCH", "KILL", "")) {
            assertThatIllegalArgumentException()
                    .isThrownBy(() -> Signals.trap(name))
                    .withMessageContaining("without \"SIG\"");
        }
        assertThatIllegalArgumentException().isThrownBy(Signals::trap).withMessageContaining("Name one");
    }
}
