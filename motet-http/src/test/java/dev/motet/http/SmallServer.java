package dev.motet.http;

import static dev.motet.testing.Certificates.CA;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.motet.fiber.Fibers;
import dev.motet.http.bridge.Servers;
import dev.motet.http.files.StaticFiles;
import dev.motet.http.form.Form;
import dev.motet.http.middleware.Compression;
import dev.motet.http.routing.Router;
import dev.motet.http.websocket.Message;
import dev.motet.http.websocket.WebSocket;
import dev.motet.io.ServerTls;
import dev.motet.io.internal.budget.Budget;
import dev.motet.io.internal.budget.Resource;
import dev.motet.kernel.MemoryReserve;
import dev.motet.testing.Certificates;
import dev.motet.testing.Jvm;
import dev.motet.testing.Leaks;
import io.netty.util.internal.PlatformDependent;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.lang.management.BufferPoolMXBean;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Random;
import java.util.stream.Stream;

/** A server in a JVM of its own with a heap of 64 MB, with a route for each way to make it hold something. */
final class SmallServer implements AutoCloseable {
    static final int BUDGET = 2 << 20;

    /** {@code peak} is the most of the budget that was seen in use since the last reading. */
    record Reading(
            long heap,
            long direct,
            long descriptors,
            long threads,
            long charged,
            long peak,
            long turnedDown,
            long outOfMemory) {}

    final int port;
    final int securePort;
    final Path log;
    private final Process process;

    SmallServer(Path directory, String... flags) throws Exception {
        Certificates.PemFiles pem = CA.writePem(CA.localhost(), directory);
        try (RandomAccessFile large =
                new RandomAccessFile(directory.resolve("large.bin").toFile(), "rw")) {
            large.setLength(64 << 20);
        }
        Files.write(directory.resolve("small.bin"), new byte[60_000]);
        log = directory.resolve("server.log");
        Stream<String> usual = Stream.of(
                Jvm.OPENS,
                "--enable-native-access=ALL-UNNAMED",
                "-Xmx64m",
                "-XX:TieredStopAtLevel=1",
                "-XX:MarkSweepDeadRatio=0"); // or a full collection leaves dead space, which counts as used
        ProcessBuilder command = Jvm.command(
                SmallServer.class, Stream.concat(usual, Stream.of(flags)).toArray(String[]::new));
        Stream.of(directory, pem.chain(), pem.key())
                .forEach(path -> command.command().add(path.toString()));
        process = command.redirectError(log.toFile()).start();
        port = Integer.parseInt(process.inputReader().readLine());
        securePort = Integer.parseInt(process.inputReader().readLine());
    }

    Reading read() throws IOException {
        process.outputWriter().append('\n').flush();
        long[] figures = Stream.of(process.inputReader().readLine().split(" "))
                .mapToLong(Long::parseLong)
                .toArray();
        return new Reading(
                figures[0], figures[1], figures[2], figures[3], figures[4], figures[5], figures[6], figures[7]);
    }

    @Override
    public void close() throws IOException {
        process.destroyForcibly().onExit().join();
        process.getInputStream().close();
        process.getOutputStream().close();
    }

    private static volatile long peak;

    public static void main(String[] args) throws IOException {
        Server server = Server.builder()
                .listen("127.0.0.1", 0)
                .listen("127.0.0.1", 0, ServerTls.fromPem(Path.of(args[1]), Path.of(args[2])))
                .loops(2)
                .idleTimeout(Duration.ofSeconds(4)) // the close of a QUIC connection can be lost
                .memoryBudget(Long.getLong("budget", BUDGET))
                .diskBudget(BUDGET)
                .descriptorBudget(Integer.getInteger("descriptors", 1000))
                .start(app(Path.of(args[0])));
        server.uris().forEach(uri -> System.out.println(uri.getPort()));
        Budget budget = Servers.capacityOf(server).budget();
        Thread.ofPlatform().daemon().start(() -> {
            while (true) {
                peak = Math.max(peak, budget.used(Resource.MEMORY));
                Fibers.sleep(Duration.ofMillis(5));
            }
        });
        BufferedReader orders = new BufferedReader(new InputStreamReader(System.in, ISO_8859_1));
        while (orders.readLine() != null) {
            System.out.println(figures(budget));
            peak = 0;
        }
        System.exit(0);
    }

    private static String figures(Budget budget) throws IOException {
        System.gc();
        long direct = ManagementFactory.getPlatformMXBeans(BufferPoolMXBean.class).stream()
                .filter(pool -> pool.getName().equals("direct"))
                .mapToLong(BufferPoolMXBean::getMemoryUsed)
                .sum();
        long threads;
        try (Stream<Path> tasks = Files.list(Path.of("/proc/self/task"))) {
            threads = tasks.count();
        }
        return "%d %d %d %d %d %d %d %d"
                .formatted(
                        ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed(),
                        Math.max(direct, PlatformDependent.usedDirectMemory()),
                        Leaks.descriptors().size(),
                        threads,
                        Stream.of(Resource.values())
                                .mapToLong(resource -> Math.abs(budget.used(resource)))
                                .sum(),
                        peak,
                        budget.evictions()
                                + Stream.of(Resource.values())
                                        .mapToLong(budget::refusals)
                                        .sum(),
                        MemoryReserve.wasEverReleased() ? 1 : 0);
    }

    private static App app(Path directory) {
        byte[] noise = new byte[64 * 1024];
        new Random(1).nextBytes(noise);
        App endless = request -> {
            OutputStream out =
                    request.setResponseHeader("content-type", "text/plain").respondStreaming();
            while (true) {
                out.write(noise);
            }
        };
        App whole = request -> {
            byte[] fresh = new byte[8 * noise.length];
            for (int at = 0; at < fresh.length; at += noise.length) {
                System.arraycopy(noise, 0, fresh, at, noise.length);
            }
            request.setResponseHeader("content-type", "text/plain").respond(fresh);
        };
        return Router.builder()
                .get("/", request -> request.respond("ok"))
                .any("/wait", request -> Fibers.sleepForever())
                .get("/page", request -> {
                    Fibers.sleep(Duration.ofMillis(100));
                    request.respond(new byte[16_000]);
                })
                .get("/endless", endless)
                .get("/whole", whole)
                .get("/packed/endless", Compression.defaults().around(endless))
                .get("/packed/whole", Compression.defaults().around(whole))
                .post(
                        "/text",
                        request -> request.respond("" + request.readText().length()))
                .post(
                        "/form",
                        request -> request.respond(
                                "" + Form.read(request).uploads().size()))
                .get("/socket", request -> {
                    try (WebSocket socket = WebSocket.accept(request)) {
                        for (Message message; (message = socket.receive()) != null; ) {
                            socket.send(message);
                        }
                    }
                })
                .mount("/files", StaticFiles.in(directory))
                .build();
    }
}
