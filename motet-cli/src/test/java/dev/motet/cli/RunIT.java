package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RunIT {
    @TempDir
    Path directory;

    @Test
    void runsACompactSourceFileWithItsArgumentsAndPassesOnItsExitCode() throws Exception {
        Files.writeString(directory.resolve("Args.java"), """
                import static dev.motet.fiber.Fibers.*;
                void main(String[] args) {
                    run(() -> spin(() -> {
                        IO.println(List.of(args));
                        System.exit(3);
                    }).await());
                }
                """);
        assertThat(Launcher.run(directory, "run", "Args.java", "--help", "two words", "@file", "--", "-l"))
                .isEqualTo(new Jvm.Result(3, "[--help, two words, @file, --, -l]\n"));
    }

    @Test
    void theProgramsClassLoaderFollowsItsWorkAndBringsItsCarriers() throws Exception {
        Path library = Files.createDirectories(directory.resolve("lib/META-INF/services"));
        Files.writeString(library.resolve("dev.motet.fiber.ContextCarrier"), "Work$Carrier");
        Files.writeString(directory.resolve("Work.java"), """
                import dev.motet.fiber.*;
                import dev.motet.test.Simulation;

                public class Work {
                    static final ThreadLocal<String> ID = new ThreadLocal<>();

                    public static class Carrier implements ContextCarrier {
                        public Snapshot capture() {
                            String id = ID.get();
                            return work -> { ID.set(id); work.run(); ID.remove(); };
                        }
                    }

                    static String look() {
                        return ID.get() + " " + (Thread.currentThread().getContextClassLoader() == Work.class.getClassLoader());
                    }

                    public static void main(String[] args) {
                        ID.set("main");
                        IO.println(ThreadPool.shared().run(Work::look));
                        IO.println(Simulation.withSeed(1).run(() -> {
                            ID.set("simulated");
                            return ThreadPool.shared().run(Work::look);
                        }));
                    }
                }
                """);
        assertThat(Launcher.run(directory, "run", "-cp", "lib", "Work.java"))
                .isEqualTo(new Jvm.Result(0, "main true\nsimulated true\n"));
    }

    @Test
    void onlyAProgramThatSimulatesGetsTheAgent() throws Exception {
        String program = """
                void main() {
                    IO.println(%s);
                    try {
                        IO.println(Class.forName("java.lang.MotetBridge").getSimpleName());
                    } catch (ClassNotFoundException e) {
                        IO.println("no agent");
                    }
                }
                """;
        Files.writeString(directory.resolve("Plain.java"), program.formatted("1"));
        assertThat(Launcher.run(directory, "run", "Plain.java")).isEqualTo(new Jvm.Result(0, "1\nno agent\n"));
        Files.writeString(
                directory.resolve("Simulating.java"),
                program.formatted("dev.motet.test.Simulation.withSeed(1).isolated().run(() -> Instant.now())"));
        assertThat(Launcher.run(directory, "run", "Simulating.java"))
                .isEqualTo(new Jvm.Result(0, "2030-01-01T00:00:00Z\nMotetBridge\n"));
    }

    @Test
    void filesWorkAsEditorsSaveThemWithTheirNeighbours() throws Exception {
        Path folder = Files.createDirectories(directory.resolve("my programs/app"));
        Files.writeString(
                folder.resolve("Start.java"),
                "\uFEFFpackage app;\r\npublic class Start {\r\n public static void main(String[] a) { System.out.println(Helper.TEXT); }\r\n}\r\n");
        Files.writeString(
                folder.resolve("Helper.java"),
                "package app; class Helper { static String TEXT = \"café\"; }",
                StandardCharsets.UTF_16);
        // The shell makes the accented name, which this JVM's locale may not be able to spell.
        ProcessBuilder command = Launcher.command(directory);
        command.command(
                "sh",
                "-c",
                "d=$(printf 'r\\303\\251sum\\303\\251 s'); mv 'my programs' \"$d\"; \"$0\" run \"$d/app/Start.java\"; s=$?; rm -r \"$d\"; exit $s",
                command.command().getFirst());
        assertThat(Jvm.run(command)).isEqualTo(new Jvm.Result(0, "café\n"));
    }

    @Test
    void aCompileErrorIsShownAsJavacShowsIt() throws Exception {
        Files.writeString(directory.resolve("Bad.java"), "class Bad {\n    int x = \"text\";\n}\n");
        String javac = Path.of(System.getProperty("java.home"), "bin", "javac").toString();
        String expected = Jvm.run(new ProcessBuilder(javac, "Bad.java").directory(directory.toFile()))
                .output();
        assertThat(expected).contains("Bad.java:2: error");
        assertThat(Launcher.run(directory, "run", "Bad.java"))
                .isEqualTo(new Jvm.Result(1, expected + "motet: Bad.java does not compile.\n"));
    }

    @Test
    void aFileInALegacyEncodingIsRefusedWithItsLine() throws Exception {
        Files.writeString(
                directory.resolve("Old.java"), "void main() {\n IO.println(\"café\");\n}", StandardCharsets.ISO_8859_1);
        Jvm.Result result = Launcher.run(directory, "run", "Old.java");
        assertThat(result.exitCode()).isEqualTo(1);
        assertThat(result.output()).contains("Old.java", "line 2 is not UTF-8");
    }

    @Test
    void anUncaughtExceptionIsPrintedWithoutTheLaunchersFrames() throws Exception {
        Files.writeString(directory.resolve("Boom.java"), "void main() { throw new IllegalStateException(\"boom\"); }");
        Jvm.Result result = Launcher.run(directory, "run", "Boom.java");
        assertThat(result.exitCode()).isEqualTo(1);
        assertThat(result.output())
                .contains("IllegalStateException: boom", "Boom.java:1")
                .doesNotContain("dev.motet");
    }

    @Test
    void aMissingFileOrMainMethodGetsOneLine() throws Exception {
        assertThat(Launcher.run(directory, "run", "Nope.java"))
                .isEqualTo(new Jvm.Result(1, "motet: Nope.java does not exist. Give the path of a .java file.\n"));
        assertThat(Launcher.run(Launcher.ROOT, "run", "examples/Hello.java").output())
                .hasLineCount(1)
                .contains("no main method", "motet serve");
    }

    @Test
    void withNoJdk25TheLauncherSaysHowToGetOne() throws Exception {
        ProcessBuilder command = Launcher.command(directory, "--version");
        command.environment().put("MOTET_JAVA_HOME", directory.toString());
        Jvm.Result result = Jvm.run(command);
        assertThat(result.exitCode()).isEqualTo(1);
        assertThat(result.output()).contains("no JDK 25", "adoptium.net");
    }

    @Test
    void theLauncherBuildsWhenTheJarIsMissingOrStaleAndOnlyThen() throws Exception {
        Path sources = Files.createDirectories(directory.resolve("motet-cli/src/main"));
        Files.createDirectories(directory.resolve("scripts"));
        for (String file : List.of("motet", "scripts/jdk.sh", "scripts/launch.sh", "pom.xml", "motet-cli/pom.xml")) {
            Files.copy(Launcher.ROOT.resolve(file), directory.resolve(file), StandardCopyOption.COPY_ATTRIBUTES);
        }
        // In place of Maven, a script that delivers the jar under test.
        Path mvn = Files.writeString(
                Files.createDirectory(directory.resolve("bin")).resolve("mvn"),
                "#!/bin/sh\nmkdir -p motet-cli/target && cp '" + Launcher.ROOT
                        + "/motet-cli/target/motet.jar' motet-cli/target/\n");
        assertThat(mvn.toFile().setExecutable(true)).isTrue();
        ProcessBuilder command = Launcher.command(directory).command("./motet", "--version");
        command.environment().merge("PATH", mvn.getParent().toString(), (rest, first) -> first + ":" + rest);
        assertThat(Jvm.run(command).output()).contains("is missing; building", "motet 0.");
        assertThat(Jvm.run(command).output()).startsWith("motet 0.");
        Files.setLastModifiedTime(
                Files.createFile(sources.resolve("New.java")),
                FileTime.from(Instant.now().plusSeconds(60)));
        assertThat(Jvm.run(command).output()).contains("older than its sources; building");
    }
}
