package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.motet.testing.Jvm;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.util.Comparator;
import java.util.List;
import java.util.spi.ToolProvider;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The command among what it does not control: locales, neighbouring files, cleaners and containers. */
@Timeout(value = 240, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class SurroundingsIT {
    private static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();
    private static final String JAR =
            Launcher.ROOT.resolve("motet-cli/target/motet.jar").toString();

    @TempDir
    Path directory;

    private Path write(String name, String text) throws IOException {
        Path file = directory.resolve(name);
        Files.createDirectories(file.getParent());
        return Files.writeString(file, text);
    }

    /** The shell makes the name, so that the locale of this JVM does not matter. */
    @ParameterizedTest
    @ValueSource(strings = {"LC_CTYPE=UTF-8", "LANG=xx_XX.UTF-8", "LANG=C.UTF-8 LC_TIME=xx_XX.UTF-8"})
    void aFolderWithAnAccentWorksInALocaleThatIsNotInstalled(String locale) throws Exception {
        write("A.java", "void main() { IO.println(\"ran\"); }");
        ProcessBuilder command = Launcher.command(directory);
        String script = "d=$(printf 'mes caf\\303\\251s'); mkdir \"$d\"; mv A.java \"$d\"; " + locale
                + " \"$0\" run \"$d/A.java\"; rm -r \"$d\"";
        command.command().addAll(0, List.of("sh", "-c", script));
        assertThat(Jvm.run(command)).isEqualTo(new Jvm.Result(0, "ran\n"));
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aFileWithAnAccentIsServedByAJvmThatCannotSpellIt() throws Exception {
        Files.writeString(Path.of(URI.create(directory.toUri() + "caf%C3%A9%201.txt")), "found");
        ProcessBuilder command = Service.command(directory, "", "-l0", "--single-process");
        command.command().set(0, JAVA);
        command.command().addAll(1, List.of("-jar", JAR)); // the launcher would mend the locale
        command.environment().put("LC_CTYPE", "UTF-8");
        try (Service service = Service.start(command)) {
            assertThat(Wire.get(service.uri(), "/caf%C3%A9%201.txt").body()).isEqualTo("found");
        }
    }

    @Test
    void aProgramFindsWhatItWouldUnderJava() throws Exception {
        write("src/page.html", "beside");
        write("src/app/own.txt", "own");
        write("here.txt", "here");
        write("src/META-INF/services/java.lang.Runnable", "app.Provider");
        write(
                "src/app/Provider.java",
                "package app; public class Provider implements Runnable { public void run() {} }");
        write("src/app/Plugin.java", "package app; public class Plugin extends A { class Inner {} }");
        write("src/app/Broken.java", "not Java");
        write("src/app/A.java", """
                package app;

                public class A {
                    public static void main(String[] args) throws Exception {
                        for (String name : java.util.List.of("/page.html", "own.txt", "/here.txt")) {
                            IO.println(new String(A.class.getResourceAsStream(name).readAllBytes()));
                        }
                        IO.println(Class.forName("app.Plugin$Inner").getEnclosingClass().getSuperclass() == A.class);
                        IO.println(java.util.ServiceLoader.load(Runnable.class).findFirst().get().getClass());
                        IO.println(A.class.getResource("A.class") != null);
                        IO.println(A.class.getProtectionDomain().getCodeSource().getLocation());
                    }
                }
                """);

        Jvm.Result expected = Jvm.run(new ProcessBuilder(JAVA, "src/app/A.java").directory(directory.toFile()));
        assertThat(expected.output()).startsWith("beside\nown\nhere\ntrue\nclass app.Provider\ntrue\nfile:");
        assertThat(Launcher.run(directory, "run", "src/app/A.java")).isEqualTo(expected);
    }

    @Test
    void aScriptRunsWithPreviewFeaturesIfTheJvmHasThem() throws Exception {
        write("script", "#!/usr/bin/env -S motet run\nvoid main() { IO.println(7 instanceof byte); }");
        ProcessBuilder command = Launcher.command(directory, "run", "script");
        command.environment().put("MOTET_OPTS", "--enable-preview");
        assertThat(Jvm.run(command).output()).endsWith("true\n");
    }

    @Test
    void aJarOutlivesTheCleaningOfTemporaryFiles() throws Exception {
        write("app/note.txt", "found");
        Path source = write("Notes.java", """
                public class Notes implements dev.motet.http.App {
                    public void handle(dev.motet.http.Request request) throws Exception {
                        var file = getClass().getResource("/note.txt").openConnection();
                        file.setUseCaches(false);
                        request.respond(file.getInputStream().readAllBytes());
                    }
                }
                """);

        Path classes = directory.resolve("app");
        tool("javac", "-cp", JAR, "-d", classes.toString(), source.toString());
        tool("jar", "cf", directory.resolve("app.jar").toString(), "-C", classes.toString(), ".");
        Path left = write(".state/motet/running/killed/lock", "").getParent();
        Files.setLastModifiedTime(left, FileTime.fromMillis(0));
        Path temporary = Files.createDirectory(directory.resolve("t"));
        ProcessBuilder command = Service.command(directory, "", "-l0", "app.jar");
        command.environment().put("JAVA_TOOL_OPTIONS", "-Djava.io.tmpdir=" + temporary);
        try (Service service = Service.start(command)) {
            try (Stream<Path> files = Files.walk(temporary)) {
                assertThat(files.sorted(Comparator.reverseOrder())
                                .map(file -> file.toFile().delete()))
                        .hasSizeGreaterThan(1)
                        .containsOnly(true);
            }
            assertThat(Wire.get(service.uri(), "/").body()).isEqualTo("found");
            service.reload("HUP");
            assertThat(Wire.get(service.uri(), "/").body()).isEqualTo("found");
        }
        assertThat(left.getParent()).isEmptyDirectory();
    }

    private static void tool(String name, String... arguments) {
        assertThat(ToolProvider.findFirst(name).orElseThrow().run(System.out, System.err, arguments))
                .isZero();
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void asAContainersFirstProcessItLeavesNoZombiesAndPassesOnSignals() throws Exception {
        List<String> container = List.of("unshare", "--map-root-user", "--pid", "--kill-child", "--mount-proc");
        List<String> probe =
                Stream.concat(container.stream(), Stream.of("true")).toList();
        assumeTrue(Jvm.run(new ProcessBuilder(probe)).exitCode() == 0, "This user may not make namespaces");
        write("Orphans.java", """
                import dev.motet.io.process.*;

                void main() throws Exception {
                    for (int i = 0; i < 20; i++) {
                        try (Subprocess shell = Command.shell("sleep 100 & echo begun; wait").start()) {
                            shell.stdout().read();
                        }
                    }
                    while (ProcessHandle.allProcesses().count() > 2) { // a zombie counts
                        Thread.sleep(20);
                    }
                    IO.println("reaped " + IO.readln());
                    new ProcessBuilder("sh", "-c", "kill -TERM 1").start();
                    Thread.sleep(Long.MAX_VALUE);
                }
                """);
        ProcessBuilder command = Launcher.command(directory, "run", "Orphans.java")
                .redirectInput(write("input", "all\n").toFile());
        command.command().addAll(0, container);
        assertThat(Jvm.run(command)).isEqualTo(new Jvm.Result(143, "reaped all\n"));
    }
}
