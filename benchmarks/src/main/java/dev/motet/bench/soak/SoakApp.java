package dev.motet.bench.soak;

import static dev.motet.fiber.Fibers.sleep;
import static dev.motet.fiber.Fibers.spin;

import dev.motet.fiber.Fiber;
import dev.motet.fiber.Time;
import dev.motet.http.App;
import dev.motet.http.Request;
import dev.motet.http.files.StaticFiles;
import dev.motet.http.form.Form;
import dev.motet.http.middleware.Compression;
import dev.motet.http.routing.Router;
import dev.motet.http.sse.EventStream;
import dev.motet.http.websocket.Message;
import dev.motet.http.websocket.WebSocket;
import dev.motet.trace.FiberDump;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufAllocatorMetricProvider;
import java.io.IOException;
import java.io.OutputStream;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.SplittableRandom;
import java.util.logging.Logger;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/** The app under the soak. It needs nothing but Motet, since {@code motet serve} runs this file as it is. */
public final class SoakApp implements App {
    private static final Logger SERVER_LOG = Logger.getLogger("dev.motet.http");
    private static final String ON_PURPOSE = "This handler fails on purpose";

    private final App routes = Router.builder()
            .post("/digest", request -> request.respond(digest(request.body().readAllBytes())))
            .post(
                    "/form",
                    request -> request.respond(digest(
                            Form.read(request).upload("file").orElseThrow().readBytes())))
            .get("/text/{size}", Compression.defaults().around(SoakApp::sendText))
            .get(
                    "/child/{word}",
                    request -> request.respond(
                            spin(() -> slowly(request.pathParameters().require("word")))
                                    .await()))
            .get("/fail", SoakApp::fail)
            .get("/fail-late", request -> {
                request.respondStreaming().flush();
                fail(request);
            })
            .get("/events", SoakApp::tickForever)
            .get("/echo", SoakApp::echo)
            .mount("/files", StaticFiles.in(Path.of("docs")))
            .get("/vitals", request -> request.respond(vitals()))
            .build();

    public SoakApp() {
        SERVER_LOG.setFilter(entry -> entry.getThrown() == null
                || !ON_PURPOSE.equals(entry.getThrown().getMessage()));
    }

    @Override
    public void handle(Request request) throws Exception {
        routes.handle(request);
    }

    /** The same for the same size. */
    static byte[] text(int size) {
        SplittableRandom random = new SplittableRandom(size);
        byte[] text = new byte[size];
        for (int i = 0; i < size; i++) {
            text[i] = (byte) random.nextInt('a', 'z' + 1);
        }
        return text;
    }

    static String digest(byte[] bytes) {
        CRC32C sum = new CRC32C();
        sum.update(bytes);
        return bytes.length + ":" + sum.getValue();
    }

    private static void sendText(Request request) throws IOException {
        byte[] text = text(request.pathParameters().require("size", Integer::parseInt));
        try (OutputStream out =
                request.setResponseHeader("Content-Type", "text/plain").respondStreaming()) {
            out.write(text);
        }
    }

    private static String slowly(String word) {
        sleep(Duration.ofMillis(5));
        return word;
    }

    private static void fail(Request request) {
        spin(() -> sleep(Duration.ofDays(1)));
        throw new IllegalStateException(ON_PURPOSE);
    }

    private static void tickForever(Request request) throws IOException {
        EventStream events = EventStream.open(request);
        Time.every(Duration.ofMillis(5), () -> events.send("tick"));
    }

    private static void echo(Request request) throws IOException {
        WebSocket socket = WebSocket.accept(request);
        for (Message message; (message = socket.receive()) != null; ) {
            socket.send(message);
        }
    }

    /** Live heap, direct memory, descriptors and fibers. It also leaves a dump that tells which fibers those are. */
    private static String vitals() throws IOException {
        System.gc();
        long heap = ManagementFactory.getMemoryMXBean().getHeapMemoryUsage().getUsed();
        long direct = ((ByteBufAllocatorMetricProvider) ByteBufAllocator.DEFAULT)
                .metric()
                .usedDirectMemory();
        Fiber<?> root = Fiber.current().orElseThrow();
        while (root.parent().isPresent()) {
            root = root.parent().orElseThrow();
        }
        Files.writeString(
                Path.of("benchmarks/target/soak-fibers.txt"), FiberDump.of(root).toString());
        try (Stream<Path> descriptors = Files.list(Path.of("/proc/self/fd"))) {
            return heap + " " + direct + " " + descriptors.count() + " " + size(root);
        }
    }

    private static int size(Fiber<?> tree) {
        return 1 + tree.children().stream().mapToInt(SoakApp::size).sum();
    }
}
