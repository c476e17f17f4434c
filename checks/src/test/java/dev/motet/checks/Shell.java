package dev.motet.checks;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A reader's shell, in a directory that has {@code ./motet} and {@code examples}. Closing it ends what it started. */
final class Shell implements AutoCloseable {
    /** A public name, ACME, or the rights of root. */
    private static final String OUT_OF_BOUNDS = "\\.(com|org|net|internal)\\b|serve\\b.* (-f|--full|--acme)|\\bsudo\\b";

    private final Path directory;
    private Path workingDirectory;
    private final List<Path> links = new CopyOnWriteArrayList<>();
    private final List<Process> started = new CopyOnWriteArrayList<>();

    /** A command that goes on, and the first group of the line that said it was ready. */
    record Running(Process process, String said) {
        /** Skips to the next line that matches, and gives its first group. */
        String await(String regex) throws IOException {
            List<String> seen = new ArrayList<>();
            for (String line; (line = process.inputReader(UTF_8).readLine()) != null; seen.add(line)) {
                Matcher found = Pattern.compile(regex).matcher(line);
                if (found.matches()) {
                    return found.group(1);
                }
            }
            throw new AssertionError("No line was " + regex + ". The output:\n" + String.join("\n", seen));
        }
    }

    Shell(Path directory) throws IOException {
        this.directory = directory;
        workingDirectory = directory;
        link("motet");
        link("examples");
        // Else ./motet would rebuild a stale jar in the middle of a test.
        write("mvn", "#!/bin/sh\necho 'Build motet-cli first: pass -am with -pl checks.'\nexit 1\n");
        Files.setPosixFilePermissions(directory.resolve("mvn"), PosixFilePermissions.fromString("rwx------"));
    }

    /** Has later commands run in a subdirectory, which it returns. */
    Path changeDirectory(String name) {
        workingDirectory = workingDirectory.resolve(name);
        return workingDirectory;
    }

    /** Makes an entry of the checkout appear here. */
    void link(String name) throws IOException {
        links.add(Files.createSymbolicLink(directory.resolve(name), Library.ROOT.resolve(name)));
    }

    void write(String name, String text) throws IOException {
        Path file = directory.resolve(name);
        Files.createDirectories(file.getParent());
        Files.writeString(file, text);
    }

    /** Copies a file of src/test/programs. */
    void add(String program) throws IOException {
        write(program, Files.readString(Path.of("src/test/programs", program)));
    }

    /** The output of a command that has to succeed. */
    String run(Snippet command) throws IOException, InterruptedException {
        return run(command.text());
    }

    String run(String command) throws IOException, InterruptedException {
        Jvm.Result result = attempt(command);
        assertThat(result.exitCode()).as("%s%n%s", command, result.output()).isZero();
        return result.output();
    }

    Jvm.Result attempt(String command) throws IOException, InterruptedException {
        return Jvm.run(prepare(command));
    }

    Running start(String command, String ready) throws IOException {
        Process process = prepare("exec " + command).redirectErrorStream(true).start();
        started.add(process);
        return new Running(process, new Running(process, "").await(ready));
    }

    /** Starts a server, which says its URL. */
    Running serve(Snippet command) throws IOException {
        return start(command.text(), "Serving .* at (https?://localhost:\\d+/)");
    }

    /** The arguments that a command would give to {@code motet}, which is not started. */
    List<String> argumentsOf(String command) throws IOException, InterruptedException {
        assertThat(command).matches("motet [^;&|`$<>\\n]*");
        Jvm.Result words = Jvm.run(new ProcessBuilder("sh", "-c", command.replaceFirst("motet", "printf '%s\\\\n'"))
                .directory(directory.toFile()));
        assertThat(words.exitCode()).as(words.output()).isZero();
        return words.output().lines().toList();
    }

    /** Nothing of the build's environment is passed on, so no proxy or certificate store of the user's is used. */
    private ProcessBuilder prepare(String command) {
        assertThat(command).as("A command that must not run in a build").doesNotContainPattern(OUT_OF_BOUNDS);
        ProcessBuilder shell = new ProcessBuilder("sh", "-c", command).directory(workingDirectory.toFile());
        String jdk = System.getProperty("java.home");
        Map<String, String> environment = shell.environment();
        environment.clear();
        environment.put("PATH", directory + ":" + jdk + "/bin:" + System.getenv("PATH"));
        environment.put("HOME", directory.toString());
        environment.put("XDG_DATA_HOME", directory.resolve(".data").toString());
        environment.put("MOTET_INSPECT_DIR", directory.resolve(".sockets").toString());
        environment.put("MOTET_OPTS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
        return shell;
    }

    /** Asks first, so that a manager process deletes its files. */
    @Override
    public void close() throws IOException {
        for (Process process : started) {
            List<ProcessHandle> descendants = process.descendants().toList();
            process.toHandle().destroy();
            process.onExit().completeOnTimeout(process, 10, TimeUnit.SECONDS).join();
            process.destroyForcibly();
            descendants.forEach(ProcessHandle::destroyForcibly);
        }
        for (Path link : links) {
            Files.delete(link); // or JUnit warns of each
        }
    }
}
