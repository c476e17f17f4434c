package dev.motet.servlet;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.App;
import dev.motet.http.Server;
import dev.motet.testing.Logs;
import jakarta.servlet.Servlet;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;

/** An app on a free loopback port, and a client for it, all closed after each test. */
abstract class AppFixture {
    static final String FORM = "application/x-www-form-urlencoded";

    @FunctionalInterface
    interface Code {
        void run(HttpServletRequest request, HttpServletResponse response) throws Exception;
    }

    @SuppressWarnings("ArrayRecordComponent") // never compared
    record Reply(int status, java.net.http.HttpHeaders headers, byte[] bytes) {
        String body() {
            return new String(bytes, UTF_8);
        }

        String header(String name) {
            return headers.firstValue(name).orElse(null);
        }

        String cookie() {
            return header("set-cookie").split(";", -1)[0];
        }
    }

    final Logs logs = new Logs();
    final WebApp.Builder builder = WebApp.builder();
    final BlockingQueue<String> events = new LinkedBlockingQueue<>();
    final HttpClient client = HttpClient.newBuilder()
            .proxy(HttpClient.Builder.NO_PROXY)
            .version(HttpClient.Version.HTTP_1_1)
            .build();
    WebApp app;
    Server server;

    @TempDir
    Path directory;

    @SuppressWarnings("serial")
    static Servlet servlet(Code code) {
        return new HttpServlet() {
            @Override
            protected void service(HttpServletRequest request, HttpServletResponse response)
                    throws IOException, ServletException {
                try {
                    code.run(request, response);
                } catch (IOException | ServletException | RuntimeException e) {
                    throw e;
                } catch (Exception e) {
                    throw new ServletException(e);
                }
            }
        };
    }

    void on(String pattern, Code code) {
        builder.servlet(pattern, servlet(code));
    }

    static void print(ServletResponse response, Object... items) throws IOException {
        response.getWriter().print(Stream.of(items).map(String::valueOf).collect(Collectors.joining(" ")));
    }

    void start() throws Exception {
        app = builder.start();
        serve(app);
    }

    void serve(App served) throws IOException {
        server = Server.builder()
                .listen("127.0.0.1", 0)
                .loops(2)
                .gracePeriod(Duration.ZERO)
                .start(served);
    }

    Path write(String name, String content) throws IOException {
        Files.createDirectories(directory.resolve(name).getParent());
        return Files.writeString(directory.resolve(name), content);
    }

    HttpRequest.Builder to(String target) {
        return HttpRequest.newBuilder(URI.create("http://127.0.0.1:" + server.port() + target));
    }

    Reply send(HttpRequest.Builder request) throws Exception {
        HttpResponse<byte[]> response = client.send(request.build(), HttpResponse.BodyHandlers.ofByteArray());
        return new Reply(response.statusCode(), response.headers(), response.body());
    }

    Reply get(String target, String... headers) throws Exception {
        return send(headers.length == 0 ? to(target) : to(target).headers(headers));
    }

    Reply post(String target, String type, String body) throws Exception {
        return send(to(target).header("content-type", type).POST(HttpRequest.BodyPublishers.ofString(body)));
    }

    /** Sends a request as it is written, and gives all of the response. */
    String exchange(String start, String rest) throws IOException {
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), server.port())) {
            socket.getOutputStream()
                    .write((start + " HTTP/1.1\r\nHost: test\r\nConnection: close\r\n" + rest).getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8);
        }
    }

    /** A request whose connection is reset when the socket is closed. */
    Socket begin(String target) throws IOException {
        Socket socket = new Socket(InetAddress.getLoopbackAddress(), server.port());
        socket.setSoLinger(true, 0);
        socket.getOutputStream().write(("GET " + target + " HTTP/1.1\r\nHost: test\r\n\r\n").getBytes(UTF_8));
        return socket;
    }

    @AfterEach
    void closeAll() {
        try (logs;
                WebApp _ = app;
                Server _ = server) {
            client.shutdownNow();
            client.close();
        }
        // A busy machine can stall a loop while classes load.
        assertThat(logs.messages())
                .as("log entries that the test did not expect")
                .allMatch(message -> message.matches("(?s).*(held the loop|while pinned).*"));
    }
}
