package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A running {@code motet serve}, and what it prints. Closing it ends all its processes. */
final class Service implements AutoCloseable {
    private static final Duration TIMEOUT = Duration.ofSeconds(55);

    final Process process;
    private final List<String> lines = new CopyOnWriteArrayList<>();

    /** Empty marks the end. */
    private final BlockingQueue<Optional<String>> unread = new LinkedBlockingQueue<>();

    private final List<URI> uris = new ArrayList<>();

    Service(ProcessBuilder command) throws IOException {
        process = command.redirectErrorStream(true).start();
        Thread.ofPlatform().daemon().start(this::read);
    }

    /** Started with {@code args} after "serve", and serving. */
    static Service start(Path directory, String... args) throws Exception {
        return start(command(directory, "", args));
    }

    static Service start(ProcessBuilder command) throws Exception {
        Service service = new Service(command);
        try {
            return service.awaitServing();
        } catch (Throwable e) {
            service.close();
            throw e;
        }
    }

    /** Its certificates and copies of code stay in {@code directory}, and its JVM is set to start cheaply. */
    static ProcessBuilder command(Path directory, String jvmOptions, String... args) {
        ProcessBuilder command = Launcher.command(directory, "serve");
        command.command().addAll(List.of(args));
        command.environment().remove("MOTET_STORE");
        command.environment().put("XDG_DATA_HOME", directory.resolve(".data").toString());
        command.environment().put("XDG_STATE_HOME", directory.resolve(".state").toString());
        command.environment().put("MOTET_OPTS", "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC " + jvmOptions);
        return command;
    }

    private void read() {
        try (BufferedReader output = process.inputReader()) {
            for (String line; (line = output.readLine()) != null; ) {
                lines.add(line);
                unread.add(Optional.of(line));
            }
        } catch (IOException closed) {
            lines.add(closed.toString());
        } finally {
            unread.add(Optional.empty());
        }
    }

    Service awaitServing() throws InterruptedException {
        for (String uri : await("^Serving .* at (.*)").group(1).split(" and ", -1)) {
            uris.add(URI.create(uri));
        }
        return this;
    }

    /** Skips to the next line in which {@code regex} is found. */
    Matcher await(String regex) throws InterruptedException {
        long end = System.nanoTime() + TIMEOUT.toNanos();
        while (true) {
            Optional<String> line = unread.poll(end - System.nanoTime(), TimeUnit.NANOSECONDS);
            if (line == null || line.isEmpty()) {
                throw new AssertionError("No line had " + regex + ". The output:\n" + output());
            }
            Matcher found = Pattern.compile(regex).matcher(line.get());
            if (found.find()) {
                return found;
            }
        }
    }

    String output() {
        return String.join("\n", lines);
    }

    URI uri() {
        return uris.getFirst();
    }

    List<URI> uris() {
        return uris;
    }

    /** The process that serves, once any others have ended. */
    ProcessHandle server() throws Exception {
        List<ProcessHandle> children = process.children().toList();
        ProcessHandle newest = lines.reversed().stream()
                .map(Pattern.compile("process (\\d+) is serving")::matcher)
                .filter(Matcher::find)
                .findFirst()
                .map(line -> ProcessHandle.of(Long.parseLong(line.group(1))).orElseThrow())
                .orElseGet(children::getFirst);
        for (ProcessHandle child : children) {
            if (!child.equals(newest)) {
                child.onExit().get();
            }
        }
        return newest;
    }

    void signal(String name) throws Exception {
        assertThat(Jvm.run(new ProcessBuilder("sh", "-c", "kill -" + name + " " + process.pid())))
                .isEqualTo(new Jvm.Result(0, ""));
    }

    void reload(String signal) throws Exception {
        signal(signal);
        await("is serving");
    }

    /** Waits for the manager to end, and for the last of the output. */
    int exitCode() throws InterruptedException {
        while (unread.take().isPresent()) {}
        return process.waitFor();
    }

    /** Asks first, so that the manager deletes its files. */
    @Override
    public void close() {
        List<ProcessHandle> descendants = process.descendants().toList();
        process.toHandle().destroy();
        process.onExit().completeOnTimeout(process, 5, TimeUnit.SECONDS).join();
        process.destroyForcibly();
        descendants.forEach(ProcessHandle::destroyForcibly);
    }
}
