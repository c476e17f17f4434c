package dev.motet.bench.http;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.motet.bench.KeyFile;
import dev.motet.bench.ServerProcess;
import dev.motet.http.Server;
import dev.motet.http.files.StaticFiles;
import dev.motet.io.ServerTls;
import io.helidon.http.HeaderNames;
import io.helidon.webserver.WebServer;
import io.helidon.webserver.WebServerConfig;
import io.vertx.core.Vertx;
import io.vertx.core.VertxOptions;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.Http2Settings;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.FileChannel;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.logging.Level;
import java.util.logging.Logger;
import org.jspecify.annotations.Nullable;

/**
 * Servers that take a body at /up, stream one at /down, and send a page at /page and files at other paths. The arguments are
 * the name of a server, the folder of those files, and for TLS a {@link KeyFile}.
 */
final class BulkServers {
    static final int BODY_BYTES = 8 << 20;
    static final String RAW = "a raw socket";

    private static final byte[] PAGE = new byte[100_000];
    private static final byte[] PIECE = new byte[64 * 1024];
    private static final int PIECES = BODY_BYTES / PIECE.length;

    private BulkServers() {}

    public static void main(String[] args) throws Exception {
        Path files = Path.of(args[1]);
        Path keys = args.length > 2 ? Path.of(args[2]) : null;
        ServerProcess.announce(
                switch (args[0]) {
                    case "Motet" -> motet(files, keys);
                    case "Vert.x" -> vertx(files, keys);
                    case "Helidon" -> helidon(files, keys);
                    default -> raw(files);
                });
    }

    private static void writePieces(OutputStream out) throws IOException {
        for (int i = 0; i < PIECES; i++) {
            out.write(PIECE);
        }
    }

    private static int motet(Path files, @Nullable Path keys) throws IOException {
        Server.Builder server = keys == null
                ? Server.builder().listen("127.0.0.1", 0)
                : Server.builder().listen("127.0.0.1", 0, ServerTls.fromPkcs12(keys, KeyFile.PASSWORD.toCharArray()));
        return server.start(request -> {
                    switch (request.path()) {
                        case "/up" -> request.respond("" + request.body().transferTo(OutputStream.nullOutputStream()));
                        case "/down" -> writePieces(request.respondStreaming());
                        case "/page" -> request.respond(PAGE);
                        default ->
                            StaticFiles.send(
                                    request, files.resolve(request.path().substring(1)));
                    }
                })
                .port();
    }

    /** One event loop, a native transport and BoringSSL, with HTTP/2 windows as large as Motet's. */
    private static int vertx(Path files, @Nullable Path keys) {
        Vertx vertx = Vertx.vertx(new VertxOptions().setEventLoopPoolSize(1).setPreferNativeTransport(true));
        HttpServerOptions options = keys == null ? new HttpServerOptions() : SecureServers.vertxOptions(keys);
        options.setMaxChunkSize(PIECE.length)
                .setInitialSettings(new Http2Settings().setInitialWindowSize(512 * 1024))
                .setHttp2ConnectionWindowSize(4 << 20);
        Buffer page = Buffer.buffer(PAGE);
        Buffer piece = Buffer.buffer(PIECE);
        return vertx.createHttpServer(options)
                .requestHandler(request -> {
                    switch (request.uri()) {
                        case "/up" -> count(request);
                        case "/down" -> pump(request.response().setChunked(true), piece, PIECES);
                        case "/page" -> request.response().end(page);
                        default -> request.response().sendFile(files + request.path());
                    }
                })
                .exceptionHandler(resetByTheClient -> {})
                .listen(0, "127.0.0.1")
                .await()
                .actualPort();
    }

    private static void count(HttpServerRequest request) {
        long[] total = {0};
        request.handler(bytes -> total[0] += bytes.length())
                .endHandler(end -> request.response().end("" + total[0]));
    }

    private static void pump(HttpServerResponse response, Buffer piece, int count) {
        for (int left = count; left > 0; left--) {
            if (response.closed()) {
                return;
            }
            if (response.writeQueueFull()) {
                int rest = left;
                response.drainHandler(drained -> pump(response.drainHandler(null), piece, rest));
                return;
            }
            response.write(piece);
        }
        response.end();
    }

    private static int helidon(Path files, @Nullable Path keys) {
        Logger.getLogger("").setLevel(Level.OFF);
        WebServerConfig.Builder server = WebServer.builder().host("127.0.0.1").port(0);
        if (keys != null) {
            SecureServers.secure(server, keys);
        }
        return server.connectionOptions(socket -> socket.tcpNoDelay(true))
                .routing(routes -> routes.post(
                                "/up",
                                (request, response) -> response.send(""
                                        + request.content().inputStream().transferTo(OutputStream.nullOutputStream())))
                        .get("/down", (request, response) -> {
                            try (OutputStream out = response.outputStream()) {
                                writePieces(out);
                            }
                        })
                        .get("/page", (request, response) -> response.send(PAGE))
                        .get("/*", (request, response) -> {
                            Path file = Path.of(files + request.path().path());
                            response.header(HeaderNames.CONTENT_LENGTH, "" + Files.size(file));
                            try (InputStream in = Files.newInputStream(file);
                                    OutputStream out = response.outputStream()) {
                                byte[] piece = new byte[PIECE.length];
                                for (int count; (count = in.read(piece)) > 0; ) {
                                    out.write(piece, 0, count);
                                }
                            }
                        }))
                .build()
                .start()
                .port();
    }

    /** A thread for each connection, and just enough of HTTP for the load generator. It checks nothing. */
    private static int raw(Path files) throws IOException {
        ServerSocketChannel listener =
                ServerSocketChannel.open().bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0));
        Thread.ofPlatform().start(() -> {
            try {
                while (true) {
                    SocketChannel socket = listener.accept();
                    Thread.ofPlatform().start(() -> converse(socket, files));
                }
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
        return listener.socket().getLocalPort();
    }

    private static void converse(SocketChannel socket, Path files) {
        try (socket) {
            socket.socket().setTcpNoDelay(true);
            InputStream in = new BufferedInputStream(socket.socket().getInputStream());
            OutputStream out = socket.socket().getOutputStream();
            byte[] piece = new byte[PIECE.length];
            for (String head = readHead(in); !head.isEmpty(); head = readHead(in)) {
                if (head.startsWith("POST")) {
                    int left = Integer.parseInt(head.replaceFirst("(?s).*Content-Length: (\\d+).*", "$1"));
                    for (; left > 0; left -= piece.length) {
                        in.readNBytes(piece, 0, Math.min(left, piece.length));
                    }
                    out.write(head(0));
                } else if (head.startsWith("GET /page")) {
                    out.write(head(PAGE.length));
                    out.write(PAGE);
                } else if (head.startsWith("GET /down")) {
                    out.write(head(BODY_BYTES));
                    writePieces(out);
                } else {
                    sendFile(files.resolve(head.substring(5, head.indexOf(' ', 5))), socket);
                }
            }
        } catch (IOException resetByTheClient) {
            // That is how a run ends.
        }
    }

    private static void sendFile(Path file, SocketChannel socket) throws IOException {
        try (FileChannel open = FileChannel.open(file)) {
            long size = open.size();
            socket.socket().getOutputStream().write(head(size));
            for (long sent = 0; sent < size; ) {
                sent += open.transferTo(sent, size - sent, socket);
            }
        }
    }

    private static byte[] head(long length) {
        return ("HTTP/1.1 200 OK\r\ncontent-length: " + length + "\r\n\r\n").getBytes(US_ASCII);
    }

    /** Empty at the end. */
    private static String readHead(InputStream in) throws IOException {
        StringBuilder head = new StringBuilder();
        for (int c, lastFour = 0; lastFour != 0x0d0a0d0a; lastFour = lastFour << 8 | c) {
            c = in.read();
            if (c < 0) {
                return "";
            }
            head.append((char) c);
        }
        return head.toString();
    }
}
