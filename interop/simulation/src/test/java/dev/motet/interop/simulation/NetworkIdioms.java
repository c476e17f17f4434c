package dev.motet.interop.simulation;

import static dev.motet.interop.simulation.Idiom.refused;
import static dev.motet.interop.simulation.Idiom.varies;
import static dev.motet.interop.simulation.Idiom.works;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.net.httpserver.HttpServer;
import dev.motet.fiber.Action;
import dev.motet.http.Server;
import dev.motet.io.ServerTls;
import dev.motet.test.SimulatedNetwork;
import dev.motet.testing.Certificates;
import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.net.URLConnection;
import java.net.UnknownHostException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.HttpTimeoutException;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.ClosedByInterruptException;
import java.nio.channels.DatagramChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.Random;

@SuppressWarnings("AddressSelection")
final class NetworkIdioms {
    private static final ServerTls TLS = ServerTls.of(Certificates.CA.issue("web"));

    private NetworkIdioms() {}

    private static void start(String name, int port, Action<?> program) {
        SimulatedNetwork.current().start(name, program).awaitListening(port);
    }

    private static void startEcho() {
        start("echo", 7, () -> {
            try (ServerSocket server = new ServerSocket(7)) {
                while (true) {
                    Socket accepted = server.accept();
                    Thread.ofPlatform().start(ThreadIdioms.task(() -> {
                        try (accepted) {
                            accepted.getInputStream().transferTo(accepted.getOutputStream());
                        }
                    }));
                }
            }
        });
    }

    private static void startWeb(Server.Builder builder, int port) {
        start(
                "web",
                port,
                () -> builder.start(request -> {
                            if (request.path().equals("/slow")) {
                                Thread.sleep(Duration.ofHours(1));
                            }
                            request.respond(request.method() + " " + request.readText());
                        })
                        .await());
    }

    private static String get(HttpClient client, String uri) throws IOException, InterruptedException {
        return client.send(HttpRequest.newBuilder(URI.create(uri)).build(), HttpResponse.BodyHandlers.ofString())
                .body();
    }

    static List<Idiom> all() {
        return List.of(
                varies("Socket and ServerSocket, with more than a window holds", () -> {
                    startEcho();
                    byte[] sent = new byte[1 << 20];
                    new Random().nextBytes(sent);
                    try (Socket socket = new Socket("echo", 7)) {
                        Thread.ofVirtual().start(ThreadIdioms.task(() -> {
                            socket.getOutputStream().write(sent);
                            socket.shutdownOutput();
                        }));
                        assertArrayEquals(sent, socket.getInputStream().readAllBytes());
                        return socket.getLocalSocketAddress() + " " + socket.getRemoteSocketAddress();
                    }
                }),
                varies("a socket's timeouts and errors", () -> {
                    startEcho();
                    assertThrows(ConnectException.class, () -> new Socket("echo", 8));
                    assertThrows(UnknownHostException.class, () -> new Socket("nowhere", 7));
                    try (Socket socket = new Socket("echo", 7)) {
                        socket.setSoTimeout(30_000);
                        long start = System.nanoTime();
                        assertThrows(SocketTimeoutException.class, socket.getInputStream()::read);
                        assertEquals(30_000_000_000L, System.nanoTime() - start);
                        return socket.getSoTimeout();
                    }
                }),
                works("name look-ups", () -> {
                    startEcho();
                    assertEquals("main", InetAddress.getLocalHost().getHostName());
                    assertEquals("echo", InetAddress.ofLiteral("10.0.0.2").getHostName());
                    assertTrue(InetAddress.getByName("localhost").isLoopbackAddress());
                    return List.of(InetAddress.getAllByName("ECHO"));
                }),
                varies("a selector with channels that do not block", () -> {
                    startEcho();
                    try (Selector selector = Selector.open();
                            SocketChannel channel = SocketChannel.open()) {
                        SelectionKey key = channel.configureBlocking(false).register(selector, SelectionKey.OP_CONNECT);
                        assertFalse(channel.connect(new InetSocketAddress("echo", 7)));
                        assertEquals(1, selector.select());
                        assertTrue(key.isConnectable() && channel.finishConnect());
                        selector.selectedKeys().clear();
                        key.interestOps(SelectionKey.OP_READ);
                        assertEquals(0, selector.select(5000));
                        channel.write(UTF_8.encode("hello"));
                        ByteBuffer reply = ByteBuffer.allocate(5);
                        while (reply.hasRemaining()) {
                            selector.select();
                            channel.read(reply);
                        }
                        assertEquals("hello", UTF_8.decode(reply.flip()).toString());
                        return channel.socket().getLocalPort();
                    }
                }),
                works("an interrupt closes a channel", () -> {
                    try (ServerSocketChannel server = ServerSocketChannel.open().bind(null)) {
                        Thread acceptor = Thread.ofPlatform()
                                .start(() -> assertThrows(ClosedByInterruptException.class, server::accept));
                        Thread.sleep(1000);
                        acceptor.interrupt();
                        acceptor.join();
                        assertFalse(server.isOpen());
                        return "";
                    }
                }),
                varies("DatagramSocket and DatagramChannel", () -> {
                    start("mirror", 53, () -> {
                        DatagramChannel channel = DatagramChannel.open().bind(new InetSocketAddress(53));
                        for (ByteBuffer buffer = ByteBuffer.allocate(100); ; buffer.clear()) {
                            SocketAddress sender = channel.receive(buffer);
                            channel.send(buffer.flip(), sender);
                        }
                    });
                    try (DatagramSocket socket = new DatagramSocket()) {
                        DatagramPacket reply = new DatagramPacket(new byte[100], 100);
                        for (int length : new int[] {3, 50}) {
                            socket.send(
                                    new DatagramPacket(new byte[length], length, InetAddress.getByName("mirror"), 53));
                            socket.receive(reply);
                            assertEquals(length, reply.getLength());
                        }
                        return reply.getSocketAddress();
                    }
                }),
                varies("HttpClient and Motet's server", () -> {
                    startWeb(Server.builder().listen("0.0.0.0", 80), 80);
                    HttpClient client = HttpClient.newHttpClient();
                    HttpRequest post = HttpRequest.newBuilder(URI.create("http://web/"))
                            .POST(HttpRequest.BodyPublishers.ofString("order"))
                            .build();
                    assertEquals(
                            "POST order",
                            client.sendAsync(post, HttpResponse.BodyHandlers.ofString())
                                    .get()
                                    .body());
                    HttpRequest slow = HttpRequest.newBuilder(URI.create("http://web/slow"))
                            .timeout(Duration.ofSeconds(20))
                            .build();
                    assertThrows(
                            HttpTimeoutException.class,
                            () -> client.send(slow, HttpResponse.BodyHandlers.discarding()));
                    assertThat(System.nanoTime()).isBetween(20_000_000_000L, 21_000_000_000L);
                    return get(client, "http://web/");
                }),
                varies("HttpClient over TLS and HTTP/2", () -> {
                    startWeb(Server.builder().listen("0.0.0.0", 443, TLS), 443);
                    try (HttpClient client = HttpClient.newBuilder()
                            .sslContext(Certificates.CA.jdkContext())
                            .build()) {
                        HttpResponse<String> response = client.send(
                                HttpRequest.newBuilder(URI.create("https://web/"))
                                        .build(),
                                HttpResponse.BodyHandlers.ofString());
                        assertEquals(HttpClient.Version.HTTP_2, response.version());
                        return response.body();
                    }
                }),
                varies("HttpURLConnection and the JDK's HttpServer", () -> {
                    start("old", 80, () -> {
                        HttpServer server = HttpServer.create(new InetSocketAddress(80), 0);
                        server.createContext("/", exchange -> {
                            exchange.sendResponseHeaders(200, 2);
                            exchange.getResponseBody().write("ok".getBytes(UTF_8));
                            exchange.close();
                        });
                        server.start();
                    });
                    URLConnection connection = URI.create("http://old/").toURL().openConnection();
                    try (InputStream in = connection.getInputStream()) {
                        assertEquals("ok", new String(in.readAllBytes(), UTF_8));
                    }
                    assertThat(connection.getHeaderField("Date")).contains("Jan 2030");
                    return get(HttpClient.newHttpClient(), "http://old/");
                }),
                refused("an asynchronous channel", "Use a SocketChannel", () -> AsynchronousSocketChannel.open()));
    }
}
