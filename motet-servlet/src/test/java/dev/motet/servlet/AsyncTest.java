package dev.motet.servlet;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fibers;
import jakarta.servlet.AsyncContext;
import jakarta.servlet.AsyncEvent;
import jakarta.servlet.AsyncListener;
import jakarta.servlet.DispatcherType;
import jakarta.servlet.ReadListener;
import jakarta.servlet.ServletInputStream;
import jakarta.servlet.ServletOutputStream;
import jakarta.servlet.WriteListener;
import jakarta.servlet.http.HttpUpgradeHandler;
import jakarta.servlet.http.WebConnection;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.Socket;
import java.time.Duration;
import java.util.List;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.Test;

class AsyncTest extends AppFixture {
    private class Recorder implements AsyncListener {
        @Override
        public void onComplete(AsyncEvent event) {
            events.add("complete");
        }

        @Override
        public void onTimeout(AsyncEvent event) {
            events.add("timeout");
        }

        @Override
        public void onError(AsyncEvent event) {
            events.add("error");
        }

        @Override
        public void onStartAsync(AsyncEvent event) {
            events.add("again");
        }
    }

    private final BlockingQueue<AsyncContext> waiting = new LinkedBlockingQueue<>();

    private void suspend(String pattern, long timeout) {
        on(pattern, (request, _) -> {
            AsyncContext async = request.startAsync();
            async.addListener(new Recorder());
            async.setTimeout(timeout);
            waiting.add(async);
        });
    }

    @Test
    void anotherThreadStreamsAndCompletes() throws Exception {
        suspend("/*", 0);
        start();
        var reply = client.sendAsync(to("/").build(), java.net.http.HttpResponse.BodyHandlers.ofInputStream());
        AsyncContext async = waiting.take();
        OutputStream out = async.getResponse().getOutputStream();
        out.write('a');
        out.flush();
        try (InputStream body = reply.get().body()) {
            assertThat(body.read()).isEqualTo('a');
            out.write('b');
            async.complete();
            assertThat(body).hasContent("b");
        }
        assertThat(events.take()).isEqualTo("complete");
        assertThatThrownBy(() -> out.write('c')).isInstanceOf(IOException.class);
    }

    @Test
    void aDispatchWaitsForTheFirstToReturn() throws Exception {
        on("/*", (request, response) -> {
            if (request.getDispatcherType() == DispatcherType.REQUEST) {
                request.startAsync().dispatch("/second?b=2");
                print(response, "first ");
            } else {
                print(
                        response,
                        request.getPathInfo(),
                        request.getParameterMap().keySet(),
                        request.getAttribute(AsyncContext.ASYNC_REQUEST_URI),
                        request.isAsyncStarted());
            }
        });
        start();
        assertThat(get("/first?a=1").body()).isEqualTo("first /second [b, a] /first false");
    }

    @Test
    void aTimeoutThatNobodyHandlesGetsTheErrorPage() throws Exception {
        suspend("/slow", 1);
        on("/error", (_, response) -> print(response, "too slow"));
        builder.errorPage(500, "/error");
        start();
        assertThat(get("/slow").body()).isEqualTo("too slow");
        assertThat(List.of(events.take(), events.take())).containsExactly("timeout", "complete");
    }

    @Test
    void listenersHearThatTheClientLeft() throws Exception {
        suspend("/*", 0);
        start();
        try (Socket _ = begin("/")) {
            waiting.take();
        }
        assertThat(List.of(events.take(), events.take())).containsExactly("error", "complete");
    }

    @Test
    void listenersHearThatTheClientLeftInTheMiddleOfTheResponse() throws Exception {
        suspend("/*", 0);
        start();
        try (Socket socket = begin("/")) {
            waiting.take().getResponse().flushBuffer();
            assertThat(socket.getInputStream().read()).isEqualTo('H');
        }
        assertThat(List.of(events.take(), events.take())).containsExactly("error", "complete");
    }

    @Test
    void listenersHearOfTheEndOfAResponseThatIsCutShort() throws Exception {
        on("/*", (request, response) -> {
            if (request.getDispatcherType() == DispatcherType.REQUEST) {
                request.startAsync().addListener(new Recorder());
                response.setContentLength(10);
                response.flushBuffer();
                request.getAsyncContext().dispatch();
            }
        });
        start();
        assertThatThrownBy(() -> get("/")).isInstanceOf(IOException.class);
        assertThat(events.take()).isEqualTo("complete");
    }

    @Test
    void aTaskThatFailsIsLoggedAndItsRequestTimesOut() throws Exception {
        on("/*", (request, _) -> {
            request.startAsync().setTimeout(200);
            request.getAsyncContext().start(() -> {
                throw new IllegalStateException("task");
            });
        });
        start();
        assertThat(get("/").status()).isEqualTo(500);
        assertThat(logs.await("task").getThrown()).hasMessage("task");
    }

    @Test
    void everyFilterMustAllowIt() throws Exception {
        suspend("/*", 0);
        builder.initializer((_, context) -> context.addFilter(
                        "plain", (request, response, chain) -> chain.doFilter(request, response))
                .addMappingForUrlPatterns(null, true, "/*"));
        start();
        assertThat(get("/").status()).isEqualTo(500);
        assertThat(logs.await("failed").getThrown()).hasMessageContaining("Async Not Supported");
    }

    @Test
    void streamListenersEcho() throws Exception {
        on("/*", (request, response) -> {
            AsyncContext async = request.startAsync();
            ServletInputStream in = request.getInputStream();
            ServletOutputStream out = response.getOutputStream();
            ByteArrayOutputStream body = new ByteArrayOutputStream();
            class Echo implements ReadListener, WriteListener {
                @Override
                public void onDataAvailable() throws IOException {
                    byte[] piece = new byte[4096];
                    for (int count; in.isReady() && (count = in.read(piece)) >= 0; ) {
                        body.write(piece, 0, count);
                    }
                }

                @Override
                public void onAllDataRead() {
                    out.setWriteListener(this);
                }

                @Override
                public void onWritePossible() throws IOException {
                    body.writeTo(out);
                    async.complete();
                }

                @Override
                public void onError(Throwable error) {
                    events.add(error.toString());
                }
            }
            in.setReadListener(new Echo());
        });
        start();
        assertThat(post("/", "text/plain", "x".repeat(100_000)).body()).hasSize(100_000);
        assertThat(post("/", "text/plain", "").status()).isEqualTo(200);
        assertThat(events).isEmpty();
    }

    @Test
    void aWriteToAClientThatTakesNothingDoesNotWait() throws Exception {
        byte[] flood = new byte[32 << 20];
        on("/*", (request, response) -> {
            AsyncContext async = request.startAsync();
            async.setTimeout(0);
            ServletOutputStream out = response.getOutputStream();
            out.setWriteListener(new WriteListener() {
                @Override
                public void onWritePossible() throws IOException {
                    out.write(flood);
                    events.add("ready " + out.isReady());
                }

                @Override
                public void onError(Throwable error) {
                    events.add("lost");
                    async.complete();
                }
            });
        });
        start();
        // The failed write races with the request's cancellation.
        for (int round = 0; round < Integer.getInteger("motet.rounds", 30); round++) {
            try (Socket _ = begin("/")) {
                assertThat(events.take()).isEqualTo("ready false");
            }
            assertThat(events.take()).isEqualTo("lost");
        }
    }

    public static class Shouter implements HttpUpgradeHandler {
        @Override
        public void init(WebConnection connection) {
            Thread.startVirtualThread(() -> {
                try (connection) {
                    ServletOutputStream out = connection.getOutputStream();
                    for (int c; (c = connection.getInputStream().read()) != '.'; ) {
                        out.write(Character.toUpperCase(c));
                        out.flush();
                    }
                } catch (Exception e) {
                    throw new IllegalStateException(e);
                }
            });
        }

        @Override
        public void destroy() {}
    }

    @Test
    void aServletUpgradesItsConnection() throws Exception {
        on("/*", (request, _) -> request.upgrade(Shouter.class));
        start();
        assertThat(exchange("GET /", "Connection: Upgrade\r\nUpgrade: shout\r\n\r\nhello."))
                .startsWith("HTTP/1.1 101")
                .endsWith("\r\n\r\nHELLO");
    }

    @Test
    void aTimeoutThatPassesDuringACallbackIsStillATimeout() throws Exception {
        on("/*", (request, response) -> {
            AsyncContext async = request.startAsync();
            async.addListener(new Recorder());
            async.setTimeout(1);
            response.getOutputStream().setWriteListener(new WriteListener() {
                @Override
                public void onWritePossible() {
                    Fibers.sleep(Duration.ofMillis(5));
                }

                @Override
                public void onError(Throwable error) {
                    events.add(error.toString());
                }
            });
        });
        start();
        assertThat(get("/").status()).isEqualTo(500);
        server.close();
        assertThat(events).containsExactly("timeout", "complete");
    }

    @Test
    void whicheverWayARaceWithTheTimeoutGoesTheAnswerIsWholeAndCompletesOnce() throws Exception {
        Random random = new Random(7);
        on("/*", (request, response) -> {
            if (request.getDispatcherType() == DispatcherType.ASYNC) {
                print(response, "in time");
                return;
            }
            AsyncContext async = request.startAsync();
            async.addListener(new Recorder());
            async.setTimeout(2);
            long delay = Long.parseLong(request.getQueryString());
            async.start(() -> {
                java.util.concurrent.locks.LockSupport.parkNanos(delay);
                try {
                    async.dispatch();
                } catch (IllegalStateException tooLate) {
                    // The timeout has won.
                }
            });
        });
        start();
        for (int round = 0; round < 100; round++) {
            Reply reply = get("/?" + random.nextInt(4_000_000));
            assertThat(reply.status() + reply.body()).matches("(?s)200in time|500<html>.*</html>\n");
        }
        server.close();
        assertThat(events).filteredOn("complete"::equals).hasSize(100);
    }
}
