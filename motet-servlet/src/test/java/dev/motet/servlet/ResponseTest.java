package dev.motet.servlet;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import jakarta.servlet.http.Cookie;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ResponseTest extends AppFixture {
    @Test
    void aSmallBodyHasALengthAndALargeOneStreams() throws Exception {
        on("/*", (request, response) -> {
            response.getOutputStream().write(new byte[Integer.parseInt(request.getQueryString())]);
            response.setHeader("x-late", "yes");
        });
        start();
        assertThat(get("/?10").headers().map())
                .containsEntry("content-length", List.of("10"))
                .containsKey("x-late")
                .doesNotContainKey("content-type");
        Reply large = get("/?100000");
        assertThat(large.bytes()).hasSize(100_000);
        assertThat(large.headers().map()).doesNotContainKeys("content-length", "x-late");
        assertThat(send(to("/?10").HEAD()).header("content-length")).isEqualTo("10");
    }

    @Test
    void theWriterUsesTheCharsetThatTheTypeNames() throws Exception {
        on("/*", (request, response) -> {
            response.setContentType(request.getHeader("x-type"));
            PrintWriter writer = response.getWriter();
            response.setCharacterEncoding("UTF-16");
            writer.print("dropped");
            response.resetBuffer();
            "é😀".chars().forEach(writer::write);
        });
        start();
        Reply plain = get("/", "x-type", "text/html");
        assertThat(plain.header("content-type")).isEqualToIgnoringCase("text/html;charset=UTF-8");
        assertThat(plain.body()).isEqualTo("é😀");
        assertThat(get("/", "x-type", "text/html; charset=\"ISO-8859-1\"").bytes())
                .isEqualTo("é??".getBytes(ISO_8859_1));
    }

    @Test
    void theBodyEndsAtTheLengthThatWasSet() throws Exception {
        on("/*", (_, response) -> {
            response.setContentLength(3);
            print(response, "abc");
            events.add("committed " + response.isCommitted());
        });
        start();
        assertThat(get("/").body()).isEqualTo("abc");
        assertThat(events.take()).isEqualTo("committed true");
    }

    @Test
    void textStaysTextInHeadersRedirectsAndErrorPages() throws Exception {
        String text = "<é>\r\nx-forged: 1";
        on("/header", (_, response) -> response.setHeader("x-text", text));
        on("/redirect", (_, response) -> response.sendRedirect("/" + text));
        on("/error", (_, response) -> response.sendError(400, text));
        on("/cookie", (_, response) -> response.addCookie(new Cookie("a", "1; Domain=other.test")));
        start();
        assertThat(get("/header").header("x-text")).isEqualTo("<é>  x-forged: 1");
        assertThat(get("/redirect").header("location")).isEqualTo("/%3C%C3%A9%3E%0D%0Ax-forged:%201");
        assertThat(get("/error").body()).contains("&lt;é&gt;");
        assertThat(get("/cookie").status()).isEqualTo(500);
        assertThat(logs.await("/cookie").getThrown()).hasMessageContaining("Invalid cookie");
    }

    @Test
    void aFailureAfterCommittingCutsTheResponseOff() throws Exception {
        on("/*", (_, response) -> {
            response.flushBuffer();
            throw new IllegalStateException("late");
        });
        start();
        assertThatThrownBy(() -> get("/")).isInstanceOf(IOException.class);
        assertThat(logs.await("failed").getThrown()).hasMessage("late");
    }

    @Test
    void anInterruptFlagThatIsLeftSetDoesNotLoseTheResponse() throws Exception {
        on("/*", (_, response) -> {
            Thread.currentThread().interrupt();
            print(response, "done");
        });
        start();
        assertThat(get("/").body()).isEqualTo("done");
    }

    @Test
    void aClientThatLeavesFailsTheStreamButInterruptsNothing() throws Exception {
        on("/*", (_, response) -> {
            events.add("began");
            try {
                while (true) {
                    response.getOutputStream().write(new byte[8192]);
                }
            } catch (IOException e) {
                Thread.sleep(1);
                events.add("carried on");
            }
        });
        start();
        try (Socket _ = begin("/")) {
            assertThat(events.take()).isEqualTo("began");
        }
        assertThat(events.take()).isEqualTo("carried on");
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aServletThatIsStuckIsInterruptedInTheEnd(boolean clientLeaves) throws Exception {
        builder.interruptAfter(clientLeaves ? Duration.ofMillis(10) : Duration.ofDays(1));
        on("/*", (_, _) -> {
            events.add("began");
            try {
                new CountDownLatch(1).await();
            } catch (InterruptedException e) {
                events.add("interrupted");
            }
        });
        start();
        try (Socket socket = begin("/")) {
            assertThat(events.take()).isEqualTo("began");
            (clientLeaves ? socket : server).close();
            assertThat(events.take()).isEqualTo("interrupted");
        }
    }
}
