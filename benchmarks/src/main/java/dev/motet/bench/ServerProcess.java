package dev.motet.bench;

import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A server under test, in its own JVM on core 0. Load generators get core 1. */
public final class ServerProcess implements AutoCloseable {
    private final ProcessHandle process;
    private final int port;

    public ServerProcess(Class<?> main, String... args) throws IOException {
        this("1g", main, args);
    }

    /** {@code heap} is as for -Xmx. */
    public ServerProcess(String heap, Class<?> main, String... args) throws IOException {
        this(Jvms.CLASS_PATH, heap, main, args);
    }

    public ServerProcess(String classPath, String heap, Class<?> main, String... args) throws IOException {

        Process started = new ProcessBuilder(onCore(0, Jvms.command(classPath, flags(heap), main, args)))
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        process = started.toHandle();
        String line = started.inputReader().readLine();
        if (line == null) {
            throw new IOException(main.getSimpleName() + " did not start");
        }
        port = Integer.parseInt(line);
    }

    /** A server that is running already. */
    public ServerProcess(ProcessHandle process, int port) {
        this.process = process;
        this.port = port;
    }

    public static List<String> flags(String heap) {
        List<String> flags = new ArrayList<>(List.of("-Xms" + heap, "-Xmx" + heap, "-XX:+AlwaysPreTouch"));
        flags.addAll(Stream.of(System.getProperty("bench.flags", "").split(",", -1))
                .filter(flag -> !flag.isBlank())
                .toList());
        return flags;
    }

    /** What a server's main method does last: prints the port, and exits when the harness has gone. */
    public static void announce(int port) throws IOException {
        System.out.println(port);
        System.in.transferTo(OutputStream.nullOutputStream());
        System.exit(0);
    }

    public static List<String> onCore(int core, List<String> command) {
        return Stream.concat(Stream.of("taskset", "-c", String.valueOf(core)), command.stream())
                .toList();
    }

    public void pin(String cores) throws IOException, InterruptedException {
        pin(process, cores);
    }

    public static void pin(ProcessHandle process, String cores) throws IOException, InterruptedException {
        // A thread that ends meanwhile makes taskset fail, so go by the result of a second pass.
        String command = "taskset -a -p -c " + cores + " " + process.pid();
        Jvms.output(List.of("sh", "-c", command + " 2>&1 || " + command));
    }

    public URI uri(String scheme) {
        return URI.create(scheme + "://127.0.0.1:" + port + "/");
    }

    public int port() {
        return port;
    }

    /** User and system time so far, of all its threads. */
    public double cpuSeconds() {
        return process.info().totalCpuDuration().orElseThrow().toNanos() / 1e9;
    }

    @Override
    public void close() {
        process.destroyForcibly();
        process.onExit().join();
    }
}
