package dev.motet.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class InspectIT {
    private static final String CROWD = """
            import static dev.motet.fiber.Fibers.*;
            import java.time.Duration;

            void main(String[] args) {
                run(() -> {
                    for (int i = 0; i < Integer.parseInt(args[0]); i++) {
                        spin("sleeper-" + i, () -> sleep(Duration.ofHours(5)));
                    }
                    spin("needle", () -> {
                        try {
                            sleepForever();
                        } finally {
                            dev.motet.trace.Inspector.breakpoint();
                            System.out.println("cleaned up");
                        }
                    });
                    snooze();
                    System.out.println("ready");
                    sleepForever();
                });
            }
            """;

    @TempDir
    Path directory;

    private final List<Process> started = new ArrayList<>();

    @AfterEach
    void endProcesses() {
        for (Process process : started) {
            List<ProcessHandle> below = process.descendants().toList();
            process.destroyForcibly();
            below.forEach(ProcessHandle::destroyForcibly);
        }
    }

    private ProcessBuilder motet(String... args) {
        ProcessBuilder command = Launcher.command(directory, args).redirectErrorStream(true);
        command.environment().put("MOTET_INSPECT_DIR", sockets().toString());
        return command;
    }

    private Path sockets() {
        return directory.resolve("sockets");
    }

    private Process start(ProcessBuilder command, String firstWords) throws IOException {
        Process process = command.start();
        started.add(process);
        awaitLine(process, firstWords);
        return process;
    }

    private static void awaitLine(Process process, String text) throws IOException {
        List<String> seen = new ArrayList<>();
        for (String line; (line = process.inputReader(UTF_8).readLine()) != null; seen.add(line)) {
            if (line.contains(text)) {
                return;
            }
        }
        throw new AssertionError("No line had \"" + text + "\": " + seen);
    }

    private ProcessBuilder crowd(int size) throws IOException {
        Files.writeString(directory.resolve("Crowd.java"), CROWD);
        return motet("run", "Crowd.java", Integer.toString(size));
    }

    private static void type(Process inspector, String line) throws IOException {
        inspector.outputWriter(UTF_8).append(line).append("\r\n").flush();
    }

    @Test
    void aScriptControlsAProgramThatWaitedForItAndAKilledInspectorResumesIt() throws Exception {
        ProcessBuilder command = crowd(2);
        command.environment().put("MOTET_INSPECT", "wait");
        Process program = start(command, "Waiting for: motet inspect");
        Process inspector = motet("inspect", Long.toString(program.pid())).start();
        started.add(inspector);
        awaitLine(program, "ready");

        type(inspector, "nonsense");
        awaitLine(inspector, "There is no command \"nonsense\"");
        type(inspector, "pause");
        awaitLine(inspector, "motet-loop-1 is paused.");
        type(inspector, "list NEEDLE");
        awaitLine(inspector, "1 with \"NEEDLE\" of 4 fibers");
        awaitLine(inspector, "STATE");
        String id = inspector.inputReader(UTF_8).readLine().strip().split(" ", -1)[0];
        type(inspector, "cancel " + id);
        type(inspector, "step");
        awaitLine(inspector, "paused at a breakpoint in needle #" + id);
        awaitLine(inspector, "Crowd.java:13");

        inspector.destroyForcibly();
        awaitLine(program, "cleaned up");
        program.destroy();
        program.waitFor();
        assertThat(sockets()).isEmptyDirectory();
    }

    @Test
    void aDumpFindsTheServerUnderItsManager() throws Exception {
        Process server = start(motet("serve", "-l", "127.0.0.1:0", "-w", "2"), "Serving");
        Jvm.Result text = Jvm.run(motet("inspect", "--dump", Long.toString(server.pid())));
        assertThat(text.exitCode()).as(text.output()).isZero();
        assertThat(text.output()).containsPattern("main #\\d+ on motet-loop-2: waits for");
        assertThat(Jvm.run(motet("inspect", "--json", Long.toString(server.pid())))
                        .output())
                .startsWith("{\"version\":1,\"fibers\":[\n{\"id\":")
                .endsWith("]}\n");
        server.destroy();
        server.waitFor();
    }

    @Test
    void aProgramThatOptedOutCannotBeInspected() throws Exception {
        ProcessBuilder command = crowd(0);
        command.environment().put("MOTET_INSPECT", "false");
        Process program = start(command, "ready");
        Jvm.Result result = Jvm.run(motet("inspect", Long.toString(program.pid())));
        assertThat(result.exitCode()).isOne();
        assertThat(result.output()).contains("has no inspector", "-Dmotet.inspect=true");
        assertThat(sockets()).doesNotExist();
    }

    @Test
    @Tag("interop")
    void theLiveViewWorksInARealTerminalWithAHundredThousandFibers() throws Exception {
        Process program = start(crowd(100_000), "ready");
        String inspect = "\"$0\" inspect " + program.pid() + "; echo left with $?; read -r _";
        String launcher = Launcher.ROOT.resolve("motet").toString();
        tmux("new-session", "-d", "-x", "100", "-y", "24", "sh", "-c", inspect, launcher);
        try {
            assertThat(awaitScreen("inspect>"))
                    .contains("100,002 fibers | 100,000 waits for a sleep to end", "sleeper-0 ", "wakes in 4 h");
            tmux("send-keys", "End", "Enter");
            assertThat(awaitScreen("Crowd.java:11")).contains("sleeper-99999").containsPattern("> +\\d+ +1 +needle");
            tmux("send-keys", "list sleeper-7777x", "BSpace", "7", "Enter");
            assertThat(awaitScreen("1 with \"sleeper-77777\"")).doesNotContain("needle");
            tmux("send-keys", "list needle", "Enter", "cancel", "Enter");
            assertThat(awaitScreen("Stopped at a breakpoint")).contains("Crowd.java:13");
            tmux("send-keys", "C-c");
            assertThat(awaitScreen("left with")).contains("left with 0").doesNotContain("SWITCHES");
            awaitLine(program, "cleaned up");
        } finally {
            tmux("kill-server");
        }
    }

    private String tmux(String... args) throws Exception {
        ProcessBuilder command = motet();
        command.command(
                "tmux", "-f", "/dev/null", "-S", directory.resolve("tmux").toString());
        command.command().addAll(List.of(args));
        Jvm.Result result = Jvm.run(command);
        assertThat(result.exitCode()).as(result.output()).isZero();
        return result.output();
    }

    /** The screen once it shows {@code text} and has stopped changing. */
    private String awaitScreen(String text) throws Exception {
        long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(30);
        for (String before = ""; ; Thread.sleep(50)) {
            String screen = tmux("capture-pane", "-p");
            if (screen.contains(text) && screen.equals(before)) {
                return screen;
            }
            assertThat(System.nanoTime() - deadline)
                    .as("waiting for %s on:%n%s", text, screen)
                    .isNegative();
            before = screen;
        }
    }
}
