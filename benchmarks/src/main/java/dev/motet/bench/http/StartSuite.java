package dev.motet.bench.http;

import dev.motet.bench.Jvms;
import dev.motet.bench.MotetServe;
import dev.motet.bench.Report;
import dev.motet.bench.Report.Target;
import dev.motet.bench.Samples;
import dev.motet.bench.ScratchFolder;
import dev.motet.bench.Suite;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * From typing {@code ./motet serve}, or killing its serving process, to the next response; with the jar built and the files in the
 * page cache. The peer is a compiled Netty hello with only the jars that it needs.
 */
public final class StartSuite implements Suite {
    private static final int RUNS = 9;
    private static final Duration TIMEOUT = Duration.ofMinutes(2);

    @Override
    public void run(Report report) throws Exception {
        Files.deleteIfExists(Path.of("motet-cli/target/motet.aot"));
        try (ScratchFolder scratch = ScratchFolder.create()) {
            Path source =
                    Files.copy(Path.of("examples/Hello.java"), scratch.path().resolve("Hello.java"));
            String caches = scratch.path().resolve("caches").toString();
            start(source, caches);
            awaitCache(Path.of(caches, "start"));
            Samples netty = new Samples();
            Samples first = new Samples();
            Samples edited = new Samples();
            Samples unchanged = new Samples();
            Samples restarts = new Samples();
            for (int run = 0; run < RUNS; run++) {
                netty.add(startNetty());
                first.add(start(source, "off"));
                Files.writeString(source, Files.readString(source) + "\n");
                edited.add(start(source, caches));
                unchanged.add(start(source, caches));
                restarts.add(restart(source, caches));
            }
            String peer = "bare Netty, compiled";
            report.ratio("start, file unchanged", "ms", unchanged.median(), peer, netty.median(), Target.atMost(1.5));
            report.ratio("start, file edited", "ms", edited.median(), peer, netty.median(), Target.NONE);
            report.ratio("start with no caches", "ms", first.median(), peer, netty.median(), Target.NONE);
            report.figure("`kill -9` to next response", "ms", restarts.median(), Target.atMost(3000));
        }
    }

    /** The first start has it made in the background. */
    private static void awaitCache(Path folder) throws IOException, InterruptedException {
        long end = System.nanoTime() + TIMEOUT.toNanos();
        while (Stream.of(folder.toFile().list()).noneMatch(name -> name.endsWith(".aot"))) {
            if (System.nanoTime() > end) {
                throw new IOException("No cache has appeared in " + folder);
            }
            Thread.sleep(500);
        }
    }

    private static double start(Path source, String caches) throws IOException {
        long since = System.nanoTime();
        try (MotetServe server = new MotetServe(source.toString(), caches)) {
            return millisToResponse(server.uri().getPort(), since);
        }
    }

    private static double restart(Path source, String caches) throws IOException {
        try (MotetServe server = new MotetServe(source.toString(), caches)) {
            ProcessHandle serving = server.handle().children().findFirst().orElseThrow();
            long killed = System.nanoTime();
            serving.destroyForcibly();
            serving.onExit().join();
            return millisToResponse(server.uri().getPort(), killed);
        }
    }

    private static double startNetty() throws IOException {
        String classPath = Stream.of(Jvms.CLASS_PATH.split(File.pathSeparator, -1))
                .filter(
                        entry -> entry.matches(
                                ".*(/classes|/motet-(io|core)-[^/]*|/netty-(common|buffer|transport|resolver|handler|codec-base|codec-http-)[^/]*)"))
                .collect(Collectors.joining(File.pathSeparator));
        long since = System.nanoTime();
        Process server = new ProcessBuilder(Jvms.command(classPath, List.of(), NettyHello.class))
                .redirectError(ProcessBuilder.Redirect.INHERIT)
                .start();
        try {
            return millisToResponse(Integer.parseInt(server.inputReader().readLine()), since);
        } finally {
            server.destroyForcibly().onExit().join();
        }
    }

    private static double millisToResponse(int port, long since) throws IOException {
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), port)) {
            socket.setSoTimeout(30_000);
            socket.getOutputStream().write("GET / HTTP/1.0\r\n\r\n".getBytes(StandardCharsets.US_ASCII));
            String status = new String(socket.getInputStream().readNBytes(12), StandardCharsets.US_ASCII);
            if (!status.endsWith("200")) {
                throw new IOException("The response began with " + status);
            }
            return (System.nanoTime() - since) / 1e6;
        }
    }
}
