package dev.motet.examples;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.util.List;

/** Runs an example, as this module compiled it, in a JVM of its own. */
final class Examples {
    private Examples() {}

    static ProcessBuilder command(String name, String... args) throws ClassNotFoundException {
        ProcessBuilder command = Jvm.command(Class.forName(name, false, Examples.class.getClassLoader()), Jvm.OPENS);
        command.command().addAll(List.of(args));
        return command;
    }

    /** The lines that the example prints. It must exit with 0. */
    static List<String> output(String name, String... args) throws Exception {
        Jvm.Result result = Jvm.run(command(name, args));
        assertThat(result.exitCode()).as(result.output()).isZero();
        return result.output().lines().toList();
    }
}
