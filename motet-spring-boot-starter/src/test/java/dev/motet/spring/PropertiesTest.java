package dev.motet.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.spring.app.Sample;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.WebSocket;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.ExtendWith;
import org.springframework.boot.builder.SpringApplicationBuilder;
import org.springframework.boot.test.system.CapturedOutput;
import org.springframework.boot.test.system.OutputCaptureExtension;
import org.springframework.boot.web.server.PortInUseException;
import org.springframework.context.support.GenericApplicationContext;
import org.springframework.security.authentication.TestingAuthenticationToken;
import org.springframework.security.core.context.SecurityContextHolder;

@ExtendWith(OutputCaptureExtension.class)
class PropertiesTest extends AppFixture {
    @Test
    void theUsualOnesAreHonouredAndTheRestAreNamed(CapturedOutput log) throws Exception {
        start(
                "server.servlet.context-path=/shop",
                "server.http2.enabled=true",
                "server.server-header=Shop",
                "server.max-http-request-header-size=2KB",
                "server.compression.enabled=true",
                "server.compression.min-response-size=500",
                "server.compression.excluded-user-agents=Old.*",
                "server.forward-headers-strategy=native",
                "server.tomcat.threads.max=5",
                "server.jetty.accesslog.enabled=true",
                "management.server.port=0",
                "management.server.address=127.0.0.1");
        assertThat(get("/shop/about").body()).startsWith("HTTP/2.0");
        assertThat(get("/about").statusCode()).isEqualTo(404);
        assertThat(get("/shop/about").headers().allValues("server")).containsExactly("Shop");
        assertThat(get("/shop/about", "x-long", "x".repeat(2100)).statusCode()).isEqualTo(431);
        assertThat(coding(500, "New")).isEqualTo("gzip");
        assertThat(coding(499, "New")).isEqualTo("none");
        assertThat(coding(500, "Old/1")).isEqualTo("none");
        String[] forwarded =
                "x-forwarded-for 192.0.2.1 x-forwarded-proto https x-forwarded-host shop.test x-forwarded-port 8443"
                        .split(" ");
        assertThat(get("/shop/about", forwarded).body()).contains("https://shop.test:8443/shop/about 192.0.2.1");
        assertThat(get("/shop/missing").body()).contains("\"path\":\"/shop/missing\"");
        assertThat(log).containsOnlyOnce("Motet ignores server.jetty.accesslog.enabled, server.tomcat.threads.max.");

        assertThat(get("/shop/actuator/health").statusCode()).isEqualTo(404);
        URI health = URI.create(
                "http://127.0.0.1:" + app.getEnvironment().getProperty("local.management.port") + "/actuator/health");
        assertThat(client.send(HttpRequest.newBuilder(health).build(), HttpResponse.BodyHandlers.ofString())
                        .body())
                .contains("UP");
    }

    private String coding(int length, String agent) throws Exception {
        return get("/shop/text?length=" + length, "accept-encoding", "gzip", "user-agent", agent)
                .headers()
                .firstValue("content-encoding")
                .orElse("none");
    }

    @Test
    void sessionsHaveTheirCookieAndTimeoutAndOutliveARestart() throws Exception {
        String[] properties = {
            "server.servlet.session.cookie.name=ID",
            "server.servlet.session.cookie.same-site=strict",
            "server.servlet.session.timeout=5m",
            "server.servlet.session.persistent=true",
            "server.servlet.session.store-dir=" + directory
        };
        start(properties);
        String cookie = get("/count").headers().firstValue("set-cookie").orElseThrow();
        assertThat(cookie).startsWith("ID=").contains("HttpOnly", "SameSite=Strict");
        app.close();
        start(properties);
        assertThat(get("/count", "cookie", cookie.split(";", -1)[0]).body()).isEqualTo("2 300");
    }

    @Test
    void forwardedHeadersCountOnlyFromAProxy() throws Exception {
        start("server.forward-headers-strategy=native", "motet.trusted-proxies=192.0.2.0/24");
        assertThat(get("/about", "x-forwarded-for", "192.0.2.1", "x-forwarded-port", "1")
                        .body())
                .contains(":" + port() + "/about 127.0.0.1");
    }

    @Test
    void aGracefulStopFinishesRequestsAndClosesWebSockets() throws Exception {
        start("spring.lifecycle.timeout-per-shutdown-phase=1h");
        BlockingQueue<String> heard = new LinkedBlockingQueue<>();
        WebSocket.Listener listener = new WebSocket.Listener() {
            @Override
            public CompletionStage<?> onText(WebSocket socket, CharSequence text, boolean last) {
                heard.add(text.toString());
                return WebSocket.Listener.super.onText(socket, text, last);
            }

            @Override
            public CompletionStage<?> onClose(WebSocket socket, int status, String reason) {
                heard.add("closed " + status);
                return null;
            }
        };
        client.newWebSocketBuilder()
                .buildAsync(URI.create("ws://127.0.0.1:" + port() + "/echo"), listener)
                .get()
                .sendText("hello", true);
        assertThat(heard.take()).isEqualTo("hello");
        var meeting = app.getBean(Sample.class).meeting;
        var reply = client.sendAsync(to("/meet").build(), HttpResponse.BodyHandlers.ofString());
        meeting.take();
        CompletableFuture<?> closing = CompletableFuture.runAsync(app::close);
        assertThat(heard.take()).isEqualTo("closed 1001");
        meeting.put("finished");
        assertThat(reply.get().body()).isEqualTo("finished");
        closing.get();
        assertThatThrownBy(() -> new Socket(InetAddress.getLoopbackAddress(), port()).close())
                .isInstanceOf(ConnectException.class);
    }

    @Test
    void anImmediateStopWaitsForNobodyAndTheServerCanStartAgain() throws Exception {
        start("server.shutdown=immediate");
        var reply = client.sendAsync(to("/meet").build(), HttpResponse.BodyHandlers.ofString());
        app.getBean(Sample.class).meeting.take();
        app.stop();
        assertThat(reply.handle((response, _) -> response == null || response.statusCode() == 503)
                        .get())
                .isTrue();
        app.start();
        assertThat(get("/about").statusCode()).isEqualTo(200);
    }

    @Test
    void aCustomizerReachesTheServerAndTheStartersUserDoesNot() throws Exception {
        SecurityContextHolder.getContext().setAuthentication(new TestingAuthenticationToken("system", ""));
        try {
            app = new SpringApplicationBuilder(Sample.class)
                    .initializers((GenericApplicationContext context) -> context.registerBean(
                            MotetServerCustomizer.class, () -> server -> server.maxRequestLineBytes(100)))
                    .run();
        } finally {
            SecurityContextHolder.clearContext();
        }
        assertThat(get("/" + "x".repeat(100)).statusCode()).isEqualTo(414);
        assertThat(get("/children").body()).startsWith("nobody");
    }

    @Test
    void aPortInUseIsReportedAsSpringDoes() throws IOException {
        try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            assertThatThrownBy(() -> start("server.port=" + taken.getLocalPort(), "logging.level.root=off"))
                    .hasCauseInstanceOf(PortInUseException.class);
        }
    }
}
