package dev.motet.cli;

import dev.motet.testing.Jvm;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;

/** Runs {@code ./motet} as a newcomer would: with no JAVA_HOME and no locale. */
final class Launcher {
    static final Path ROOT = Path.of("").toAbsolutePath().getParent();

    private Launcher() {}

    static ProcessBuilder command(Path directory, String... args) {
        ProcessBuilder command = new ProcessBuilder(ROOT.resolve("motet").toString()).directory(directory.toFile());
        command.command().addAll(List.of(args));
        command.environment().keySet().removeAll(List.of("JAVA_HOME", "LANG", "LC_ALL", "LC_CTYPE"));
        if (!System.getProperty("java.home").startsWith("/usr/lib/jvm/")) {
            command.environment().put("MOTET_JAVA_HOME", System.getProperty("java.home"));
        }
        return command;
    }

    static Jvm.Result run(Path directory, String... args) throws IOException, InterruptedException {
        return Jvm.run(command(directory, args));
    }
}
