package dev.motet.http;

import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.io.internal.budget.Resource.DESCRIPTORS;
import static dev.motet.io.internal.budget.Resource.DISK;
import static dev.motet.io.internal.budget.Resource.MEMORY;
import static dev.motet.io.internal.budget.Resource.REQUESTS;
import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fibers;
import dev.motet.http.bridge.Servers;
import dev.motet.http.files.StaticFiles;
import dev.motet.http.form.Form;
import dev.motet.http.middleware.Compression;
import dev.motet.http.sse.EventStream;
import dev.motet.http.websocket.WebSocket;
import dev.motet.io.internal.budget.Budget;
import dev.motet.io.internal.netty.Transport;
import dev.motet.sync.Channel;
import io.netty.handler.codec.http2.Http2Error;
import java.io.IOException;
import java.io.OutputStream;
import java.io.RandomAccessFile;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;

/** What each limit refuses, and whom a full budget spares. */
class BudgetTest extends Http2Fixture {
    private final Channel<String> orders = Channel.unbounded();

    BudgetTest() {
        super(Transport.available().getFirst(), false);
    }

    private Budget budget() {
        return Servers.capacityOf(server).budget();
    }

    private static String post(String path, String type, long length) {
        return "POST " + path + " HTTP/1.1\r\nHost: test\r\nContent-Type: " + type + "\r\nContent-Length: " + length
                + "\r\n\r\n";
    }

    private static void assertToldToComeBack(RawClient.Reply reply) {
        assertThat(reply.status()).isEqualTo(503);
        assertThat(reply.fields()).contains("retry-after: 1");
    }

    @Test
    void headerFieldsAreCounted() throws IOException {
        settings.maxHeaderFields(5);
        FrameClient frames = open(this::answerOrHang);
        assertThat(client().send("GET / HTTP/1.1\r\nHost: test\r\n" + "A: b\r\n".repeat(4) + "\r\n")
                        .reply()
                        .status())
                .isEqualTo(200);
        assertThat(client().send("GET / HTTP/1.1\r\nHost: test\r\n" + "A: b\r\n".repeat(5) + "\r\n")
                        .reply())
                .extracting(RawClient.Reply::status, RawClient.Reply::body)
                .containsExactly(431, "There are more than 5 header fields.\n");
        String[] fields = IntStream.range(0, 6).mapToObj(i -> "a" + i + ": b").toArray(String[]::new);
        assertThat(frames.get(1, "/", fields).reply(1).status()).isEqualTo(431);
    }

    @Test
    void requestsBeyondThoseInFlightAreRefusedAndTheirConnectionsKept() throws IOException {
        settings.maxRequests(2).maxResets(3);
        FrameClient frames = open(this::answerOrHang);
        frames.get(1, "/hang").get(3, "/hang");
        assertThat(List.of(events.receive(), events.receive())).containsOnly("handling");

        RawClient client = client();
        assertToldToComeBack(client.get("/"));
        for (int id = 5; id < 25; id += 2) {
            assertThat(frames.get(id, "/").reply(id).reset()).isEqualTo(Http2Error.REFUSED_STREAM);
        }
        assertThat(budget().refusals(REQUESTS)).isEqualTo(11);

        frames.send(FrameClient.RESET, 1, 8);
        while (budget().used(REQUESTS) == 2) {
            Thread.yield();
        }
        assertThat(client.get("/").body()).isEqualTo("here");
    }

    private RawClient openWebSocket() throws IOException {
        RawClient client = client().send(Hoarder.OPEN_WEB_SOCKET);
        assertThat(client.head().status()).isEqualTo(101);
        return client;
    }

    @Test
    void aWebSocketIsNoRequestInFlight() throws IOException {
        settings.maxRequests(1);
        RawClient client = serve(request -> {
            if (WebSocket.isRequested(request)) {
                WebSocket.accept(request);
                events.send("open");
                sleepForever();
            }
            request.respond("here");
        });
        openWebSocket();
        events.receive();
        assertThat(client.get("/").body()).isEqualTo("here");
    }

    @Test
    void aTrickleIsCutOffThoughItNeverPausesForLong() throws Exception {
        settings.bodyTimeout(ofMillis(300));
        RawClient client = serve(request -> request.respond(request.readText())).send(post("/", "text/plain", 10_000));
        while (client.socket.getInputStream().available() == 0) {
            client.send("x");
            Thread.sleep(50);
        }
        assertThat(client.reply().body()).contains("under 256 bytes a second");
    }

    @Test
    void aSlowUploadThatKeepsTheRateOutlastsTheTimeout() throws Exception {
        settings.bodyTimeout(ofSeconds(1));
        RawClient client = serve(
                        request -> request.respond("" + request.readText().length()))
                .send(post("/", "text/plain", 3_000));
        for (int i = 0; i < 30; i++) {
            client.send("x".repeat(100));
            Thread.sleep(50);
        }
        assertThat(client.reply().body()).isEqualTo("3000");
    }

    @Test
    void stalledPeersAreClosedAndIdleStreamsAndSocketsAreNot() throws Exception {
        settings.memoryBudget(1 << 20);
        RawClient listener = serve(request -> {
            switch (request.path()) {
                case "/events" -> EventStream.open(request).send(orders.receive());
                case "/socket" -> {
                    WebSocket socket = WebSocket.accept(request);
                    socket.send(socket.receive());
                }
                default -> request.respond("here");
            }
        });
        listener.send(Hoarder.get("/events")).head();
        RawClient socket = openWebSocket();
        for (int i = 0; i < 200 && budget().evictions() < 10; i++) {
            client().send("GET / HTTP/1.1\r\nX: " + "x".repeat(20_000));
            Thread.sleep(20);
        }
        assertThat(budget().evictions()).isGreaterThanOrEqualTo(10);

        orders.send("still here");
        assertThat(listener.chunk()).contains("still here");
        assertThat(socket.send("\u0081\u0082\0\0\0\0hi").rest()).contains("hi");
    }

    @Test
    @EnabledOnOs(OS.LINUX)
    void aSlowReaderOutlastsThoseWhoReadNothing() throws Exception {
        settings.memoryBudget(2 << 20);
        byte[] piece = new byte[64 * 1024];
        server = settings.start(request -> {
            OutputStream out = request.setResponseHeader("content-length", "" + 64 * piece.length)
                    .respondStreaming();
            for (int i = 0; i < 64; i++) {
                out.write(piece);
            }
        });
        try (Socket phone = new Socket()) {
            phone.setReceiveBufferSize(8 * 1024);
            phone.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), server.port()));
            phone.getOutputStream().write("GET / HTTP/1.0\r\n\r\n".getBytes(US_ASCII));
            long read = 0;
            for (int round = 0; round < 400 && budget().evictions() < 20; round++) {
                read += phone.getInputStream().readNBytes(1024).length;
                Thread.sleep(25);
                for (int i = 0; i < 4 && round >= 40 && round < 100; i++) {
                    client().send(Hoarder.get("/"));
                }
            }
            assertThat(budget().evictions()).isGreaterThanOrEqualTo(20);
            assertThat(read + phone.getInputStream().readAllBytes().length).isGreaterThan(64L * piece.length);
        }
    }

    @Test
    void aReaderThatHasOnlyJustPausedOutlastsACrowdThatKeepsComing() throws Exception {
        settings.memoryBudget(2 << 20);
        byte[] large = new byte[16 << 20];
        RawClient reader = serve(request -> {
            request.setResponseHeader("content-length", "" + large.length)
                    .respondStreaming()
                    .write(large);
        });
        reader.send(Hoarder.get("/")).awaitInput();
        for (int i = 0; i < 250 && budget().evictions() < 60; i++) {
            client().send("GET / HTTP/1.1\r\nX: " + "x".repeat(20_000));
            Thread.sleep(10);
        }
        assertThat(budget().evictions()).isPositive();
        assertThat(reader.reply().body()).hasSize(large.length);
        assertThat(budget().refusals(REQUESTS))
                .as("refusals that closed connections were blamed for")
                .isZero();
    }

    @Test
    void aBodyThatCouldNeverFitGets413() throws IOException {
        settings.memoryBudget(1 << 20);
        RawClient.Reply reply = serve(request -> request.respond(request.readText()))
                .send(post("/", "text/plain", 2 << 20))
                .reply();
        assertThat(reply.status()).isEqualTo(413);
        assertThat(reply.body()).contains("memory budget");
    }

    @Test
    void aBodyThatDoesNotFitNowGets503ThroughAnErrorPageToo() throws IOException {
        settings.memoryBudget(1 << 20);
        App app = request -> {
            request.readText();
            events.send("holding");
            request.respond(orders.receive());
        };
        String upload = post("/", "text/plain", 500_000) + "x".repeat(500_000);
        RawClient first = serve(Middleware.onError((request, error) -> request.respond(error.status(), "Sorry"))
                        .around(app))
                .send(upload);
        events.receive();
        RawClient.Reply second = client().send(upload).reply();
        assertToldToComeBack(second);
        assertThat(second.body()).isEqualTo("Sorry");
        orders.send("done");
        assertThat(first.reply().body()).isEqualTo("done");
    }

    @Test
    void anArrayThatManyAreSentIsChargedOnceEvenIfItIsLargerThanTheBudget() throws IOException {
        settings.memoryBudget(2 << 20);
        byte[] shared = new byte[4 << 20];
        serve(request -> request.respond(shared));
        List<RawClient> readers = new ArrayList<>();
        for (int i = 0; i < 5; i++) {
            readers.add(client().send(Hoarder.get("/")));
            readers.getLast().awaitInput();
        }
        for (RawClient reader : readers) {
            assertThat(reader.reply().body()).hasSize(shared.length);
        }
    }

    @Test
    void compressionIsLeftOutWhileMemoryIsShort() throws IOException {
        settings.memoryBudget(1 << 20);
        serve(Compression.defaults().around(request -> {
            request.setResponseHeader("content-type", "text/plain")
                    .respondStreaming()
                    .flush();
            sleepForever();
        }));
        List<Boolean> compressed = new ArrayList<>();
        for (int i = 0; i < 4; i++) {
            compressed.add(client().send(Hoarder.get("/")).head().fields().contains("content-encoding: gzip"));
        }
        assertThat(compressed).containsExactly(true, true, false, false);
        assertThat(budget().used(MEMORY)).isLessThan(1 << 20);
    }

    @Test
    void uploadsShareTheDiskBudgetAndGiveItBack() throws IOException {
        settings.diskBudget(300_000);
        String form = "--b\r\nContent-Disposition: form-data; name=f; filename=f\r\n\r\n" + "x".repeat(200_000)
                + "\r\n--b--\r\n";
        String upload = post("/", "multipart/form-data; boundary=b", form.length()) + form;
        RawClient first = serve(request -> {
                    Form.read(request);
                    events.send("holding");
                    request.respond(orders.receive());
                })
                .send(upload);
        events.receive();
        assertThat(budget().used(DISK)).isEqualTo(200_000);
        assertToldToComeBack(client().send(upload).reply());
        orders.send("first");
        assertThat(first.reply().body()).isEqualTo("first");
        while (budget().used(DISK) > 0) {
            Thread.yield();
        }
        orders.send("again");
        assertThat(first.send(upload).reply().body()).isEqualTo("again");
    }

    @Test
    void stalledReadersOfFilesMakeWayWhenDescriptorsRunOut(@TempDir Path directory) throws IOException {
        try (RandomAccessFile large =
                new RandomAccessFile(directory.resolve("large").toFile(), "rw")) {
            large.setLength(64 << 20);
        }
        settings.descriptorBudget(16);
        server = settings.start(StaticFiles.in(directory));
        for (int i = 0; i < 20; i++) {
            assertThat(client().send(Hoarder.get("/large")).head().status()).isIn(200, 503);
            assertThat(budget().used(DESCRIPTORS)).isLessThanOrEqualTo(16);
        }
        assertThat(budget().evictions()).isPositive();
    }

    private static void computeForAMillisecond(Request request) throws IOException {
        for (long start = System.nanoTime(); System.nanoTime() - start < 1_000_000; ) {
            Thread.onSpinWait();
        }
        request.respond("done");
    }

    @Test
    void aNewConnectionIsRefusedWithoutWaitingForTheBacklog() throws IOException {
        settings.loops(1).maxQueueDelay(ofMillis(200)).maxStreams(100_000);
        FrameClient frames = open(BudgetTest::computeForAMillisecond);
        for (int id = 1; Servers.capacityOf(server).loops().refusals() == 0; Fibers.sleep(ofMillis(10))) {
            for (int i = 0; i < 50; i++, id += 2) {
                frames.get(id, "/");
            }
        }
        assertToldToComeBack(client().get("/"));
    }

    @Test
    void aLoopWithMoreWorkThanItCanDoRefusesSomeAndRecovers() throws IOException {
        settings.loops(1).maxQueueDelay(ofMillis(20)).maxStreams(100_000);
        FrameClient frames = open(BudgetTest::computeForAMillisecond);
        int last = -1;
        while (Servers.capacityOf(server).loops().refusals() == 0) {
            for (int i = 0; i < 30; i++) {
                frames.get(last += 2, "/");
            }
            Fibers.sleep(ofMillis(10));
        }
        List<Object> endings = new ArrayList<>();
        for (int id = 1; id <= last; id += 2) {
            FrameClient.Reply reply = frames.reply(id);
            endings.add(reply.reset() == null ? reply.body() : reply.reset());
        }
        assertThat(endings).containsOnly("done", Http2Error.REFUSED_STREAM);
        assertThat(client().get("/").body()).isEqualTo("done");
    }

    @Test
    void settingsThatCannotWorkAreRefused() {
        assertThatThrownBy(() -> settings.memoryBudget(64)).hasMessageContaining("at least 262144");
        assertThatThrownBy(() -> settings.minTransferRate(-1)).hasMessageContaining("zero or more");
        assertThatThrownBy(() -> settings.maxRequests(0)).hasMessageContaining("maxRequests");
    }
}
