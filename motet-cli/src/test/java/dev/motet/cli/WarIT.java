package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.testing.Jvm;
import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.WebSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.spi.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The servlet layer, as the command's jar holds it. */
class WarIT {
    private static final String JAR = Launcher.ROOT + "/motet-cli/target/motet.jar";

    @TempDir
    Path directory;

    private Path write(String name, String text) throws IOException {
        Files.createDirectories(directory.resolve(name).getParent());
        return Files.writeString(directory.resolve(name), text);
    }

    private void writeGuardedWar() throws IOException {
        write("war/WEB-INF/web.xml", """
                <web-app>
                  <security-constraint>
                    <web-resource-collection><url-pattern>/index.jsp</url-pattern></web-resource-collection>
                    <auth-constraint><role-name>member</role-name></auth-constraint>
                  </security-constraint>
                  <login-config><auth-method>BASIC</auth-method></login-config>
                </web-app>
                """);
    }

    @Test
    void aWarHasJspJstlUsersAndWebSockets() throws Exception {
        writeGuardedWar();
        write("war/index.jsp", """
                <%@ taglib prefix="c" uri="jakarta.tags.core" %><c:out value="<${pageContext.request.remoteUser}>"/>""");
        write("my users.txt", "\uFEFF# Saved by Notepad\r\n\r\nuser: password, member\r\nguest = password\r\n");
        Path source = write("Echo.java", """
                @jakarta.websocket.server.ServerEndpoint("/echo")
                public class Echo {
                    @jakarta.websocket.OnMessage
                    public String answer(String text) {
                        return text + text;
                    }

                    @jakarta.websocket.OnError
                    public void hearOfTheStop(Throwable error) {}
                }
                """);
        String[] compile = {"-cp", JAR, "-d", directory + "/war/WEB-INF/classes", source.toString()};
        assertThat(ToolProvider.findFirst("javac").orElseThrow().run(System.out, System.err, compile))
                .isZero();

        try (Service service = Service.start(
                        directory, "-l127.0.0.1:0", "--single-process", "--users", "my users.txt", "war");
                HttpClient client = HttpClient.newBuilder()
                        .proxy(HttpClient.Builder.NO_PROXY)
                        .build()) {
            URI page = service.uri().resolve("index.jsp");
            assertThat(get(client, page, "dXNlcjpwYXNzd29yZA==").body()).isEqualTo("&lt;user&gt;");
            assertThat(get(client, page, "dXNlcjp3cm9uZw==").statusCode()).isEqualTo(401);
            assertThat(get(client, page, "Z3Vlc3Q6cGFzc3dvcmQ=").statusCode()).isEqualTo(403);

            CompletableFuture<String> heard = new CompletableFuture<>();
            WebSocket.Listener listener = new WebSocket.Listener() {
                @Override
                public CompletionStage<?> onText(WebSocket socket, CharSequence text, boolean last) {
                    heard.complete(text.toString());
                    return WebSocket.Listener.super.onText(socket, text, last);
                }
            };
            WebSocket socket = client.newWebSocketBuilder()
                    .buildAsync(URI.create("ws://" + page.getAuthority() + "/echo"), listener)
                    .get();
            socket.sendText("ha", true);
            assertThat(heard.get()).isEqualTo("haha");
            service.signal("TERM");
            assertThat(service.exitCode()).isZero();
            assertThat(service.output()).hasLineCount(1);
        }
    }

    private static HttpResponse<String> get(HttpClient client, URI page, String login) throws Exception {
        return client.send(
                HttpRequest.newBuilder(page)
                        .header("authorization", "Basic " + login)
                        .build(),
                HttpResponse.BodyHandlers.ofString());
    }

    @Test
    void aMistakeAboutUsersGetsItsRemedy() throws Exception {
        writeGuardedWar();
        write("users", "user: password\nguest\n");
        assertRefused(List.of("war"), "no users", "--users");
        assertRefused(List.of("--users=users", "war"), "Line 2", "name: password");
        assertRefused(List.of("--users=users", "."), "--users", "war");
    }

    private void assertRefused(List<String> arguments, String... words) throws Exception {
        ProcessBuilder command = Launcher.command(directory, "serve", "-l127.0.0.1:0", "--single-process");
        command.command().addAll(arguments);
        Jvm.Result result = Jvm.run(command);
        assertThat(result.exitCode()).isEqualTo(1);
        assertThat(result.output()).hasLineCount(1).contains(words);
    }

    @Test
    void anAppWithItsOwnJettyGetsThatAndCanStillRunServlets() throws Exception {
        write("Both.java", """
                import jakarta.servlet.http.*;

                public class Both extends HttpServlet {
                    protected void doGet(HttpServletRequest in, HttpServletResponse out) throws java.io.IOException {
                        out.getWriter().write(org.eclipse.jetty.util.Jetty.VERSION);
                    }
                }
                """);
        String older = Launcher.ROOT + "/motet-cli/target/older-libraries/*";
        try (Service service = Service.start(directory, "-l0", "--single-process", "-cp", older, "Both.java")) {
            assertThat(Wire.get(service.uri(), "/").body()).isEqualTo("11.0.26");
        }
    }

    @Test
    void anAppWithoutServletsLoadsNoneOfJetty() throws Exception {
        String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
        ProcessBuilder motet = Launcher.command(directory).command(java, "-Xlog:class+load:file=loaded", "-jar", JAR);
        motet.command().addAll(List.of("serve", "-l0", "--single-process", Launcher.ROOT + "/examples/Hello.java"));
        try (Service service = Service.start(motet)) {
            assertThat(Wire.get(service.uri(), "/").body()).isEqualTo("Hello, world!");
        }
        assertThat(Files.readAllLines(directory.resolve("loaded")))
                .anyMatch(line -> line.contains(" dev.motet.http.Server "))
                .noneMatch(line -> line.contains(" org.eclipse."));
    }
}
