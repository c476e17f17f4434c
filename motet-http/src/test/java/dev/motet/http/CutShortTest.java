package dev.motet.http;

import static dev.motet.fiber.Fibers.sleepForever;
import static dev.motet.fiber.Fibers.spin;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.CancelScope;
import dev.motet.http.client.Client;
import dev.motet.http.client.ClientCall;
import dev.motet.http.client.ClientRequest;
import dev.motet.http.client.ClientResponse;
import dev.motet.http.websocket.CloseStatus;
import dev.motet.http.websocket.WebSocket;
import dev.motet.io.internal.netty.Transport;
import dev.motet.sync.Channel;
import java.io.IOException;
import java.io.OutputStream;
import java.net.URI;
import java.util.Optional;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** A body or a socket whose writer failed or was cancelled does not end as if it were whole. */
class CutShortTest extends ServerFixture {
    private final Client client = Client.builder().build();
    private final Channel<Object> seen = Channel.unbounded();

    CutShortTest() {
        super(Transport.available().getFirst(), false);
    }

    @AfterEach
    void closeClient() throws Exception {
        client.close();
    }

    private interface Writing {
        void run(Runnable timeOut) throws Exception;
    }

    /** Runs {@code writing} under a timeout that strikes when it says, and goes on afterwards. */
    private static void timedOut(Writing writing) throws Exception {
        CancelScope limit = CancelScope.create();
        assertThat(limit.run(() -> writing.run(() -> {
                    limit.cancel();
                    sleepForever();
                })))
                .isFalse();
    }

    private static void writeHalf(OutputStream out) throws IOException {
        out.write("half".getBytes(UTF_8));
        out.flush();
    }

    private void assertResponseIsCutOff(App app) throws IOException {
        server = settings.start(app);
        assertThatIOException().isThrownBy(() -> {
            try (ClientResponse response = client.get(server.uri())) {
                response.readBytes();
            }
        });
    }

    @Test
    void aResponseThatIsClosedAsATimeoutUnwinds() throws IOException {
        assertResponseIsCutOff(request -> timedOut(timeOut -> {
            try (OutputStream out = request.respondStreaming()) {
                writeHalf(out);
                timeOut.run();
            }
        }));
    }

    /** With a trailer, the body goes out as a stream, which the server ends for a handler that returns. */
    @Test
    void aWholeResponseWithATrailerThatIsCancelledBeforeItsFirstByte() throws IOException {
        App app = request -> {
            request.setResponseTrailer("checksum", "1");
            CancelScope limit = CancelScope.create();
            spin(() -> limit.cancel()); // it runs when the wrapped body first gives way, after the head has gone
            assertThat(limit.run(() -> request.respond(new byte[100_000]))).isFalse();
        };
        Middleware wrapping = next -> request -> next.handle(request, head -> head.wrapBody(out -> out));
        assertResponseIsCutOff(wrapping.around(app));
    }

    @Test
    void aResponseWhoseLargeWriteIsCancelledHalfWay() throws Exception {
        CancelScope limit = CancelScope.create();
        server = settings.start(request -> {
            OutputStream out = request.respondStreaming();
            seen.send(limit.run(() -> out.write(new byte[64 << 20])));
            seen.send(Optional.ofNullable(catchThrowable(() -> writeHalf(out))));
        });
        try (ClientResponse response = client.get(server.uri())) {
            assertThat(response.body().read()).isZero();
            limit.cancel();
            assertThat(seen.receive()).isEqualTo(false);
            assertThat(((Optional<?>) seen.receive()).orElseThrow()).isInstanceOf(IOException.class);
            assertThatIOException().isThrownBy(() -> response.body().transferTo(OutputStream.nullOutputStream()));
        }
        assertThat(logs.await("failed").getThrown()).isInstanceOf(IOException.class);
    }

    @Test
    void aResponseWhoseFailureMiddlewareSwallows() throws IOException {
        Middleware forgiving = next -> request -> seen.send(catchThrowable(() -> next.handle(request)));
        assertResponseIsCutOff(forgiving.around(request -> {
            writeHalf(request.respondStreaming());
            throw new IllegalStateException("no second half");
        }));
    }

    @Test
    void anUploadThatIsClosedAsATimeoutUnwinds() throws Exception {
        server = settings.start(request -> {
            seen.send(request.body().read());
            try {
                request.body().readAllBytes();
                seen.send("whole");
            } finally {
                seen.trySend("over");
            }
        });
        try (ClientCall call = client.open(ClientRequest.of("POST", server.uri()))) {
            timedOut(timeOut -> {
                try (OutputStream out = call.body()) {
                    writeHalf(out);
                    seen.receive();
                    timeOut.run();
                }
            });
            assertThat(seen.receive()).isEqualTo("over");
        }
    }

    @Test
    void aSecondReadOfAWholeBodyNeverGivesItsTail() throws Exception {
        RawClient raw = serve(request -> {
            seen.send(catchThrowable(() -> request.readBytes(2)));
            seen.send(Optional.ofNullable(catchThrowable(() -> request.readBytes(100))));
            request.respond(204);
        });
        raw.send("POST / HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n6\r\nabcdef\r\n0\r\n\r\n");
        assertThat(seen.receive()).isInstanceOf(IOException.class);
        assertThat(((Optional<?>) seen.receive()).orElseThrow()).isInstanceOf(IllegalStateException.class);
    }

    @Test
    void aWebSocketThatIsClosedAsATimeoutUnwinds() throws IOException {
        server = settings.start(request -> timedOut(timeOut -> {
            try (WebSocket socket = WebSocket.accept(request)) {
                socket.send("half");
                timeOut.run();
            }
        }));
        try (WebSocket socket = client.webSocket(URI.create("ws://127.0.0.1:" + server.port()))) {
            assertThat(socket.receive()).isNotNull();
            assertThat(socket.receive()).isNull();
            assertThat(socket.closeStatus()).contains(new CloseStatus(1011, ""));
        }
    }
}
