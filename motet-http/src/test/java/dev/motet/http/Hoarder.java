package dev.motet.http;

import static dev.motet.http.FrameClient.CONTINUATION;
import static dev.motet.http.FrameClient.DATA;
import static dev.motet.http.FrameClient.HEADERS;
import static dev.motet.http.FrameClient.LARGEST_FRAME;
import static dev.motet.http.FrameClient.PING;
import static dev.motet.testing.Certificates.CA;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http3.DefaultHttp3DataFrame;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import javax.net.ssl.SSLContext;

/** The ways in which clients can make a server hold something, each with enough of them to want ten times the budget. */
enum Hoarder {
    SILENT_CONNECTIONS(290, Clients::connect),
    TLS_HELLOS(290, clients -> {
        byte[] record = ByteBuffer.allocate(5 + 16_000)
                .put((byte) 22)
                .putShort((short) 0x301)
                .putShort((short) 16_000)
                .array();
        Socket socket = clients.connect(clients.server.securePort);
        byte[] first = record.clone();
        ByteBuffer.wrap(first).putInt(5, 1 << 24 | 65_000); // a ClientHello that never ends
        socket.getOutputStream().write(first);
        for (int i = 0; i < 3; i++) {
            socket.getOutputStream().write(record);
        }
    }),
    UNFINISHED_HEADS(
            290, clients -> clients.send("GET /" + "p".repeat(15_000) + " HTTP/1.1\r\nX: " + "x".repeat(60_000))),
    MANY_FIELDS(290, clients -> clients.send("GET / HTTP/1.1\r\n" + ("X: " + "x".repeat(240) + "\r\n").repeat(250))),
    IDLE_AFTER_LARGE_HEADS(
            290, clients -> clients.send("GET / HTTP/1.1\r\nHost: test\r\nX: " + "x".repeat(60_000) + "\r\n\r\n")),
    PIPELINED_BODIES(
            20,
            clients ->
                    clients.send(get("/wait") + (post("/wait", "text/plain", 30_000) + "x".repeat(30_000)).repeat(64))),
    PIPELINED_HEADS(40, clients -> clients.send(get("/endless") + get("/").repeat(4_000))),
    UNREAD_STREAMS(290, clients -> clients.send(get("/endless"))),
    UNREAD_STREAMS_OVER_TLS(100, clients -> clients.sendSecurely(get("/endless"))),
    UNREAD_ARRAYS(100, clients -> clients.send(get("/whole"))),
    UNREAD_COMPRESSED_STREAMS(100, clients -> clients.send(get("/packed/endless"))),
    UNREAD_COMPRESSED_ARRAYS(100, clients -> clients.send(get("/packed/whole"))),
    UNREAD_FILES(290, clients -> clients.send(get("/files/large.bin"))),
    HTTP2_HEADS(20, clients -> {
        FrameClient frames = clients.frames();
        for (int id = 1; id < 64; id += 2) {
            frames.get(id, "/wait", "x: " + "x".repeat(60_000));
        }
    }),
    HTTP2_UNFINISHED_HEADS(290, clients -> {
        FrameClient frames = clients.frames().send(HEADERS, 0, 1, new byte[LARGEST_FRAME]);
        for (int i = 0; i < 4; i++) {
            frames.send(CONTINUATION, 0, 1, new byte[LARGEST_FRAME]);
        }
    }),
    HTTP2_BODIES(20, clients -> {
        FrameClient frames = clients.frames();
        for (int id = 1; id < 128; id += 2) {
            frames.post(id, "/wait");
        }
        for (int i = 0; i < 3 * 64; i++) {
            frames.send(DATA, 0, 1 + 2 * (i % 64), new byte[LARGEST_FRAME]);
        }
    }),
    HTTP2_UNREAD_STREAMS(60, clients -> clients.hundredStreams("/endless")),
    HTTP2_UNREAD_PAGES(60, clients -> clients.hundredStreams("/page")),
    HTTP2_UNREAD_FILES(60, clients -> clients.hundredStreams("/files/large.bin")),
    HTTP2_UNREAD_SMALL_FILES(60, clients -> clients.hundredStreams("/files/small.bin")),
    HTTP2_UNREAD_PINGS(10, clients -> {
        FrameClient frames = clients.frames().get(1, "/wait");
        ByteBuffer pings = ByteBuffer.allocate(17 * 120_000);
        while (pings.hasRemaining()) {
            pings.putInt(8 << 8 | PING).put((byte) 0).putInt(0).putLong(0);
        }
        frames.socket.getOutputStream().write(pings.array());
    }),
    HTTP3_BODIES(10, clients -> {
        QuicClient quic = clients.quic();
        for (int i = 0; i < 40; i++) {
            quic.call("POST", "/wait")
                    .stream
                    .writeAndFlush(new DefaultHttp3DataFrame(Unpooled.wrappedBuffer(new byte[100_000])));
        }
    }),
    HTTP3_UNREAD_STREAMS(10, clients -> {
        QuicClient quic = clients.quic();
        for (int i = 0; i < 100; i++) {
            quic.call("GET", "/endless").stream.config().setAutoRead(false);
        }
    }),
    UNFINISHED_WEBSOCKET_FRAMES(
            30, clients -> clients.webSocket().getOutputStream().write(frame(0x82, 4_000_000, 1_000_000))),
    UNFINISHED_WEBSOCKET_MESSAGES(
            100, clients -> clients.webSocket().getOutputStream().write(frame(0x02, 300_000, 300_000))),
    UNREAD_WEBSOCKET_MESSAGES(30, clients -> {
        Socket socket = clients.webSocket();
        for (int i = 0; i < 10; i++) {
            socket.getOutputStream().write(frame(0x82, 200_000, 200_000));
        }
    }),
    UNFINISHED_TEXTS(30, clients -> clients.send(post("/text", "text/plain", 1_200_000) + "x".repeat(1_100_000))),
    UNFINISHED_FORMS(
            30,
            clients -> clients.send(
                    post("/form", "application/x-www-form-urlencoded", 1_000_000) + "a=" + "x".repeat(900_000))),
    UNFINISHED_UPLOADS(
            30,
            clients -> clients.send(post("/form", "multipart/form-data; boundary=b", 100_000_000)
                    + "--b\r\nContent-Disposition: form-data; name=f; filename=f\r\n\r\n" + "x".repeat(1_000_000)));

    static final String OPEN_WEB_SOCKET = """
GET /socket HTTP/1.1\r
Host: test\r
Connection: upgrade\r
Upgrade: websocket\r
Sec-WebSocket-Version: 13\r
Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r
\r
""";

    /** What one client does, after which it stalls. */
    interface Move {
        void make(Clients clients) throws Exception;
    }

    final int count;

    @SuppressWarnings("ImmutableEnumChecker")
    final Move move;

    Hoarder(int count, Move move) {
        this.count = count;
        this.move = move;
    }

    static String get(String path) {
        return "GET " + path + " HTTP/1.1\r\nHost: test\r\nAccept-Encoding: gzip\r\n\r\n";
    }

    private static String post(String path, String type, int length) {
        return "POST " + path + " HTTP/1.1\r\nHost: test\r\nContent-Type: " + type + "\r\nContent-Length: " + length
                + "\r\n\r\n";
    }

    /** With a mask of zeros. */
    private static byte[] frame(int kind, int declared, int sent) {
        return ByteBuffer.allocate(14 + sent)
                .put((byte) kind)
                .put((byte) 0xff)
                .putLong(declared)
                .array();
    }

    /** The connections of one attempt, which are closed together. */
    static final class Clients {
        private static final SSLContext TLS = CA.jdkContext();

        private final SmallServer server;
        private final Queue<AutoCloseable> open = new ConcurrentLinkedQueue<>();
        private volatile boolean closed;

        Clients(SmallServer server) {
            this.server = server;
        }

        private <C extends AutoCloseable> C keep(C client) throws Exception {
            open.add(client);
            if (closed) {
                close();
            }
            return client;
        }

        private Socket connect() throws Exception {
            return connect(server.port);
        }

        private Socket connect(int port) throws Exception {
            Socket socket = new Socket();
            socket.setReceiveBufferSize(4096);
            socket.setSoLinger(true, 0);
            keep(socket).connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
            return socket;
        }

        Socket send(String text) throws Exception {
            Socket socket = connect();
            socket.getOutputStream().write(text.getBytes(ISO_8859_1));
            return socket;
        }

        private void sendSecurely(String text) throws Exception {
            TLS.getSocketFactory()
                    .createSocket(connect(server.securePort), "localhost", server.securePort, true)
                    .getOutputStream()
                    .write(text.getBytes(ISO_8859_1));
        }

        private Socket webSocket() throws Exception {
            Socket socket = send(OPEN_WEB_SOCKET);
            socket.getInputStream().read();
            return socket;
        }

        private FrameClient frames() throws Exception {
            FrameClient frames = new FrameClient(server.port, false);
            frames.socket.setSoLinger(true, 0);
            return keep(frames);
        }

        private void hundredStreams(String path) throws Exception {
            FrameClient frames = frames();
            for (int id = 1; id < 200; id += 2) {
                frames.get(id, path);
            }
        }

        private QuicClient quic() throws Exception {
            return keep(new QuicClient()).connect(server.securePort);
        }

        void close() throws Exception {
            closed = true;
            for (AutoCloseable client; (client = open.poll()) != null; ) {
                client.close();
            }
        }
    }
}
