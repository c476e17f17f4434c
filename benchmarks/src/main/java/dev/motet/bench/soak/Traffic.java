package dev.motet.bench.soak;

import dev.motet.bench.Jvms;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpRequest.BodyPublishers;
import java.net.http.HttpResponse;
import java.net.http.HttpResponse.BodyHandlers;
import java.net.http.WebSocket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/** What clients do to one address, with the JDK's client and sockets, and ngtcp2's for HTTP/3. A wrong answer throws. */
final class Traffic implements AutoCloseable {
    private static final int TIMEOUT_SECONDS = 30;
    private static final int LARGEST = 300_000;

    @FunctionalInterface
    private interface Visit {
        void make(SplittableRandom random) throws Exception;
    }

    private final URI base;
    private final SSLContext tls;
    private final List<HttpClient> clients;
    private final List<Visit> visits = new ArrayList<>(List.of(
            this::upload,
            this::form,
            this::download,
            this::child,
            this::file,
            this::failure,
            this::leaveEvents,
            this::disconnect,
            this::dawdle));

    /** {@code reloaded}: a reload rightly closes WebSockets, so that server gets none. */
    Traffic(URI base, SSLContext tls, boolean reloaded) {
        this.base = base;
        this.tls = tls;
        this.clients = Stream.of(HttpClient.Version.values())
                .map(version -> HttpClient.newBuilder()
                        .version(version)
                        .sslContext(tls)
                        .proxy(HttpClient.Builder.NO_PROXY)
                        .build())
                .toList();
        if (!reloaded) {
            visits.add(this::webSocket);
        }
        if (isSecure()) {
            visits.add(this::http3);
        }
    }

    void visit(SplittableRandom random) throws Exception {
        visits.get(random.nextInt(visits.size())).make(random);
    }

    private boolean isSecure() {
        return base.getScheme().equals("https");
    }

    private HttpRequest.Builder request(String path) {
        return HttpRequest.newBuilder(base.resolve(path)).timeout(Duration.ofSeconds(TIMEOUT_SECONDS));
    }

    private HttpResponse<byte[]> send(SplittableRandom random, HttpRequest.Builder request)
            throws IOException, InterruptedException {
        return clients.get(random.nextInt(clients.size())).send(request.build(), BodyHandlers.ofByteArray());
    }

    private static void expect(byte[] expected, byte[] got, String what) {
        if (!Arrays.equals(expected, got)) {
            throw new AssertionError(what + " gave " + got.length + " wrong bytes: "
                    + new String(got, 0, Math.min(200, got.length), StandardCharsets.UTF_8));
        }
    }

    private static byte[] bytes(String text) {
        return text.getBytes(StandardCharsets.UTF_8);
    }

    private void upload(SplittableRandom random) throws Exception {
        byte[] body = SoakApp.text(random.nextInt(LARGEST));
        expect(
                bytes(SoakApp.digest(body)),
                send(random, request("digest").POST(BodyPublishers.ofByteArray(body)))
                        .body(),
                "an upload");
    }

    private void form(SplittableRandom random) throws Exception {
        byte[] file = SoakApp.text(random.nextInt(1, LARGEST));
        List<byte[]> parts = List.of(
                bytes("--0\r\nContent-Disposition: form-data; name=file; filename=a\r\n\r\n"),
                file,
                bytes("\r\n--0--\r\n"));
        HttpRequest.Builder post = request("form")
                .header("Content-Type", "multipart/form-data; boundary=0")
                .POST(BodyPublishers.ofByteArrays(parts));
        expect(bytes(SoakApp.digest(file)), send(random, post).body(), "a form");
    }

    private void download(SplittableRandom random) throws Exception {
        int size = random.nextInt(LARGEST);
        HttpResponse<byte[]> response = send(
                random, request("text/" + size).header("Accept-Encoding", random.nextBoolean() ? "gzip" : "identity"));
        boolean compressed = response.headers().firstValue("Content-Encoding").isPresent();
        expect(
                SoakApp.text(size),
                compressed
                        ? new GZIPInputStream(new ByteArrayInputStream(response.body())).readAllBytes()
                        : response.body(),
                "a download");
    }

    private void child(SplittableRandom random) throws Exception {
        String word = Long.toHexString(random.nextLong());
        expect(bytes(word), send(random, request("child/" + word)).body(), "a child fiber");
    }

    private void file(SplittableRandom random) throws Exception {
        expect(
                Files.readAllBytes(Path.of("docs/fibers.md")),
                send(random, request("files/fibers.md")).body(),
                "a file");
    }

    private void failure(SplittableRandom random) throws Exception {
        expect(bytes("500"), bytes("" + send(random, request("fail")).statusCode()), "a failing handler");
        try {
            send(random, request("fail-late"));
        } catch (IOException cutOff) {
            return;
        }
        throw new AssertionError("A response that failed half-way looked whole");
    }

    private void leaveEvents(SplittableRandom random) throws Exception {
        HttpClient client = clients.get(random.nextInt(clients.size()));
        try (InputStream events = client.send(request("events").build(), BodyHandlers.ofInputStream())
                .body()) {
            byte[] expected = bytes("data: tick\n\n".repeat(3));
            expect(expected, events.readNBytes(expected.length), "an event stream");
        }
    }

    private Socket connect() throws IOException {
        Socket socket = isSecure() ? tls.getSocketFactory().createSocket() : new Socket();
        socket.setSoTimeout(TIMEOUT_SECONDS * 1000);
        socket.setReceiveBufferSize(8192);
        socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), base.getPort()));
        return socket;
    }

    /** Goes away at a random point of a request or its response, half the time with a reset. */
    private void disconnect(SplittableRandom random) throws IOException {
        byte[] request = bytes(
                random.nextBoolean()
                        ? "POST /digest HTTP/1.1\r\nHost: a\r\nContent-Length: 900\r\n\r\n" + "x".repeat(100)
                        : "GET /text/" + 4 * LARGEST + " HTTP/1.1\r\nHost: a\r\n\r\n");
        try (Socket socket = connect()) {
            socket.setSoLinger(random.nextBoolean(), 0);
            socket.getOutputStream().write(request, 0, Math.min(request.length, random.nextInt(2 * request.length)));
        }
    }

    /** Sends its request in dribs, and reads the response in drabs. */
    private void dawdle(SplittableRandom random) throws IOException, InterruptedException {
        int size = random.nextInt(LARGEST);
        try (Socket socket = connect()) {
            for (String piece : List.of("GET /te", "xt/" + size, " HTTP/1.0\r", "\n\r", "\n")) {
                socket.getOutputStream().write(bytes(piece));
                Thread.sleep(random.nextInt(20));
            }
            ByteArrayOutputStream response = new ByteArrayOutputStream();
            InputStream in = socket.getInputStream();
            for (byte[] drab = in.readNBytes(20_000); drab.length > 0; drab = in.readNBytes(20_000)) {
                response.write(drab);
                Thread.sleep(10);
            }
            String text = response.toString(StandardCharsets.UTF_8);
            expect(SoakApp.text(size), bytes(text.substring(text.indexOf("\r\n\r\n") + 4)), "a slow download");
        }
    }

    private void webSocket(SplittableRandom random) throws Exception {
        String text = new String(SoakApp.text(random.nextInt(1, LARGEST)), StandardCharsets.UTF_8);
        StringBuilder parts = new StringBuilder();
        CompletableFuture<String> echo = new CompletableFuture<>();
        WebSocket.Listener listener = new WebSocket.Listener() {
            @Override
            public @Nullable CompletionStage<?> onText(WebSocket socket, CharSequence part, boolean last) {
                parts.append(part);
                if (last) {
                    echo.complete(parts.toString());
                }
                socket.request(1);
                return null;
            }
        };
        URI uri = URI.create(base.resolve("echo").toString().replace("http", "ws"));
        WebSocket socket = clients.getFirst()
                .newWebSocketBuilder()
                .buildAsync(uri, listener)
                .get(TIMEOUT_SECONDS, TimeUnit.SECONDS);
        try {
            socket.sendText(text, true);
            expect(bytes(text), bytes(echo.get(TIMEOUT_SECONDS, TimeUnit.SECONDS)), "a WebSocket");
            if (random.nextBoolean()) {
                socket.sendClose(WebSocket.NORMAL_CLOSURE, "").get(TIMEOUT_SECONDS, TimeUnit.SECONDS);
            }
        } finally {
            socket.abort();
        }
    }

    private void http3(SplittableRandom random) throws IOException, InterruptedException {
        int size = random.nextInt(LARGEST);
        Path directory = Files.createTempDirectory("motet-soak");
        Path download = directory.resolve("" + size);
        try {
            Jvms.output(List.of(
                    "gtlsclient",
                    "-q",
                    "--exit-on-all-streams-close",
                    "--download=" + directory,
                    "127.0.0.1",
                    "" + base.getPort(),
                    base.resolve("text/" + size).toString()));
            expect(SoakApp.text(size), Files.readAllBytes(download), "HTTP/3");
        } finally {
            Files.deleteIfExists(download);
            Files.delete(directory);
        }
    }

    @Override
    public void close() {
        clients.forEach(HttpClient::shutdownNow);
        clients.forEach(HttpClient::close);
    }
}
