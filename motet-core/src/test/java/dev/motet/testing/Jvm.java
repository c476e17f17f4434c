package dev.motet.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Runs a class of the test class path in a JVM of its own, for what depends on flags or happens once a process. */
public final class Jvm {
    public static final String OPENS = "--add-opens=java.base/java.lang=ALL-UNNAMED";

    public record Result(int exitCode, String output) {}

    private Jvm() {}

    public static ProcessBuilder command(Class<?> main, String... flags) {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(List.of(flags));
        command.addAll(List.of("--enable-native-access=ALL-UNNAMED", "-cp", System.getProperty("java.class.path")));
        command.add(main.getName());
        return new ProcessBuilder(command);
    }

    public static Result run(Class<?> main, String... flags) throws IOException, InterruptedException {
        return run(command(main, flags));
    }

    /** Runs any command to its end, with its two outputs merged. */
    public static Result run(ProcessBuilder command) throws IOException, InterruptedException {
        Path output = Files.createTempFile("motet-test", ".log");
        Process process = command.redirectErrorStream(true)
                .redirectOutput(output.toFile())
                .start();
        try {
            boolean ended = process.waitFor(55, TimeUnit.SECONDS);
            String text = new String(Files.readAllBytes(output), UTF_8);
            if (!ended) {
                throw new AssertionError("The process did not end. Its output:\n" + text);
            }
            return new Result(process.exitValue(), text);
        } finally {
            process.destroyForcibly();
            Files.delete(output);
        }
    }
}
