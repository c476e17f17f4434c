package dev.motet.bench;

import java.io.File;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The JVMs that are measured. Motet and every peer get the same flags. */
public final class Jvms {
    public static final List<String> FLAGS = List.of(
            "--enable-preview",
            "--add-opens=java.base/java.lang=ALL-UNNAMED",
            "--enable-native-access=ALL-UNNAMED",
            "--sun-misc-unsafe-memory-access=allow");

    private Jvms() {}

    public static final String CLASS_PATH = System.getProperty("java.class.path");

    /** The same, with the libraries of the last release, which {@code benchmarks/run} builds and names in bench.released. */
    public static String releasedClassPath() {
        String libraries =
                Objects.requireNonNull(System.getProperty("bench.released"), "Start this suite with benchmarks/run");
        return Stream.concat(
                        Stream.of(libraries),
                        Stream.of(CLASS_PATH.split(File.pathSeparator, -1))
                                .filter(entry -> entry.endsWith("-tests.jar")
                                        || !Path.of(entry)
                                                .getFileName()
                                                .toString()
                                                .startsWith("motet-")))
                .collect(Collectors.joining(File.pathSeparator));
    }

    public static List<String> command(List<String> moreFlags, Class<?> main, String... args) {
        return command(CLASS_PATH, moreFlags, main, args);
    }

    public static List<String> command(String classPath, List<String> moreFlags, Class<?> main, String... args) {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(FLAGS);
        command.addAll(moreFlags);
        command.addAll(List.of("-cp", classPath, main.getName()));
        command.addAll(List.of(args));
        return command;
    }

    /** Runs a command to its end and returns what it printed. */
    public static String output(List<String> command) throws IOException, InterruptedException {
        Process process = new ProcessBuilder(command)
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        String output = new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
        if (process.waitFor() != 0) {
            throw new IOException(command.getFirst() + " exited with " + process.exitValue() + ":\n" + output);
        }
        return output.strip();
    }
}
