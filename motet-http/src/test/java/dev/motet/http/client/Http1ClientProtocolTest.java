package dev.motet.http.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.motet.fiber.Fibers;
import dev.motet.http.websocket.Message;
import dev.motet.http.websocket.RawPeer;
import dev.motet.http.websocket.Servers;
import dev.motet.http.websocket.WebSocket;
import dev.motet.http.websocket.frames.Negotiation;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ProtocolException;
import java.net.ServerSocket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** The client against a server that the test plays by hand. Every input is sent both whole and byte by byte. */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class Http1ClientProtocolTest extends Servers {
    private static final String OK = "HTTP/1.1 200 OK\r\n";
    private static final String CHUNKED = OK + "Transfer-Encoding: chunked\r\n\r\n";
    private static final String HELLO = OK + "Content-Length: 5\r\n\r\nhello";

    private final ServerSocket listener = keep(new ServerSocket(0, 50, InetAddress.getLoopbackAddress()));
    private final URI uri = URI.create("http://127.0.0.1:" + listener.getLocalPort());
    private final Client client = keep(Client.create());
    private final boolean byteByByte;

    Http1ClientProtocolTest(boolean byteByByte) throws IOException {
        this.byteByByte = byteByByte;
    }

    private static <T> Future<T> meanwhile(Callable<T> task) {
        FutureTask<T> future = new FutureTask<>(task);
        Thread.ofPlatform().daemon().start(future);
        return future;
    }

    private RawPeer accept() throws IOException {
        return keep(new RawPeer(listener.accept(), byteByByte));
    }

    /** Answers one request with {@code response} and hangs up. */
    private String readAfter(String response) throws Throwable {
        Future<String> text = meanwhile(() -> client.get(uri).readText());
        try (RawPeer peer = accept()) {
            peer.head();
            peer.send(response).socket.shutdownOutput();
            peer.rest();
        } catch (SocketException e) {
            // The client had seen enough, and hung up first.
        }
        try {
            return text.get();
        } catch (ExecutionException e) {
            throw e.getCause();
        }
    }

    @Test
    void everyFramingOfABodyIsRead() throws Throwable {
        assertThat(readAfter(HELLO)).isEqualTo("hello");
        assertThat(readAfter(CHUNKED + "2;x=y\r\nhe\r\n3\r\nllo\r\n0\r\nA: b\r\n\r\n"))
                .isEqualTo("hello");
        assertThat(readAfter("HTTP/1.0 200 OK\r\n\r\nhello")).isEqualTo("hello");
        assertThat(readAfter("HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 Hints\r\nLink: a\r\n\r\n" + HELLO))
                .isEqualTo("hello");
        assertThat(readAfter("HTTP/1.1 304 \r\nContent-Length: 5\r\n\r\n")).isEmpty();
    }

    @Test
    void aMalformedOrUnfinishedResponseIsAnError() {
        for (String head : List.of(
                "SSH-2.0-other\r\n\r\n",
                "HTTP/1.1 1000 Odd\r\n\r\n",
                "HTTP/1.1 101 Unasked\r\nUpgrade: x\r\n\r\n",
                OK + "Content-Length: 1\r\nContent-Length: 2\r\n\r\nab",
                OK + "Content-Length: -1\r\n\r\n",
                OK + "X: " + "y".repeat(70_000) + "\r\n\r\n",
                "HTTP/1.1 100 Continue\r\n\r\n".repeat(33) + HELLO)) {
            assertThatThrownBy(() -> readAfter(head), "%.40s", head).isInstanceOf(ProtocolException.class);
        }
        for (String cut :
                List.of("", OK, OK + "Content-Length: 5\r\n\r\nhe", CHUNKED + "2\r\nhe\r\n", CHUNKED + "zz\r\n")) {
            assertThatThrownBy(() -> readAfter(cut), "%s", cut).isInstanceOf(SocketException.class);
        }
    }

    @Test
    void whatCurlReadsIsReadAndItsConnectionIsNotUsedAgain() throws Exception {
        for (String irregular : List.of(
                "HTTP/1.1 200 OK\nContent-Length: 2\n\nok",
                "\r\nhttp/1.1  200OK\r\nContent-Length: 2\r\n\r\nok",
                OK + "Content-Length: 2\r\nContent-Length: 2\r\n\r\nok",
                OK + "Content-Length: 2, 02\r\n\r\nok",
                OK + "Content-Length : 2\r\n\r\nok",
                OK + "Content-Length:\r\n 2\r\n\r\nok",
                OK + "No colon\r\nBad name: x\r\n: x\r\nContent-Length: 2\r\n\r\nok",
                OK + "Transfer-Encoding: identity\r\nContent-Length: 2\r\n\r\nok",
                OK + "Content-Length: 100\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n",
                OK + "Content-Length: -1\r\nTransfer-Encoding: chunked, chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n",
                "HTTP/1.0 200 OK\r\nConnection: keep-alive\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nok\r\n0\r\n\r\n",
                CHUNKED + "2 \nok\n0\n\n")) {
            Future<String> text = meanwhile(() -> client.get(uri).readText());
            RawPeer peer = accept();
            peer.head();
            assertThat(peer.send(irregular).rest()).as(irregular).isEmpty();
            assertThat(text.get()).as(irregular).isEqualTo("ok");
        }
    }

    @Test
    void aRefusalQuotesTheLineThatWasWrong() {
        Map.of(
                        "SSH-2.0-other\r\n",
                        "status line \"SSH-2.0-other\"",
                        OK + "Content-Length: 1\r\nContent-Length: 2\r\n\r\nab",
                        "\"Content-Length: 1, 2\"",
                        OK + "Transfer-Encoding: gzip, chunked\r\n\r\n",
                        "\"Transfer-Encoding: gzip\"",
                        OK + "X-Key: a\0b\r\n\r\n",
                        "header \"X-Key\" holds a zero byte",
                        CHUNKED + "z\033z\r\n",
                        "chunk size \"z?z\"",
                        CHUNKED + "1\r\nab\r\n",
                        "longer than its size")
                .forEach((response, words) ->
                        assertThatThrownBy(() -> readAfter(response)).hasMessageContaining(words));
    }

    @Test
    void aGetEndsUpOnANewConnectionWhenEveryPooledOneIsDead() throws Exception {
        int pooled = 6;
        Future<String> text = meanwhile(() -> Fibers.run(() -> {
            Fibers.mapParallel(
                    Collections.nCopies(pooled, uri),
                    pooled,
                    each -> client.get(each).readText());
            return client.get(uri.resolve("/after")).readText();
        }));
        List<RawPeer> peers = new ArrayList<>();
        while (peers.size() < pooled) {
            peers.add(accept());
            peers.getLast().head();
        }
        for (RawPeer peer : peers) {
            peer.send(HELLO).socket.setSoLinger(true, 0);
            var _ = meanwhile(() -> {
                try (peer) {
                    return peer.socket.getInputStream().read();
                }
            });
        }
        RawPeer fresh = accept();
        assertThat(fresh.head()).startsWith("GET /after ");
        fresh.send(HELLO);
        assertThat(text.get()).isEqualTo("hello");
    }

    @Test
    void bytesThatNoRequestAskedForCloseTheConnection() throws Exception {
        Future<String> first = meanwhile(() -> client.get(uri).readText());
        RawPeer peer = accept();
        assertThat(peer.head())
                .isEqualTo("GET / HTTP/1.1\r\nhost: " + uri.getAuthority() + "\r\nuser-agent: Motet\r\n\r\n");
        assertThat(peer.send(HELLO + "H").rest()).isEmpty();
        assertThat(first.get()).isEqualTo("hello");
    }

    @Test
    void onlyAnIdempotentRequestIsRepeatedWhenAPooledConnectionDies() throws Exception {
        Future<?> requests = meanwhile(() -> Fibers.run(() -> {
            client.get(uri).readText();
            assertThat(client.get(uri.resolve("/again")).readText()).isEqualTo("hello");
            return assertThatThrownBy(() -> client.send(ClientRequest.post(uri)))
                    .hasMessageContaining("ended before");
        }));
        RawPeer stale = accept();
        stale.head();
        assertThat(stale.send(HELLO).head()).startsWith("GET /again ");
        stale.close();
        RawPeer fresh = accept();
        assertThat(fresh.head()).startsWith("GET /again ");
        assertThat(fresh.send(HELLO).head()).startsWith("POST / ").contains("content-length: 0");
        fresh.close();
        requests.get();
    }

    @Test
    void anUnusedConnectionIsClosedAfterItsTime() throws Exception {
        Client brief = keep(Client.builder().keepAlive(Duration.ofMillis(20)).build());
        Future<String> text = meanwhile(() -> brief.get(uri).readText());
        RawPeer peer = accept();
        peer.head();
        assertThat(peer.send(HELLO).rest()).isEmpty();
        assertThat(text.get()).isEqualTo("hello");
    }

    @Test
    void aServerThatNeverShakesHandsRunsIntoTheConnectTimeout() {
        Client hasty = keep(Client.builder()
                .connectTimeout(Duration.ofMillis(50))
                .protocol(Client.Protocol.HTTP_2)
                .build());
        assertThatThrownBy(() -> hasty.get(uri)).isInstanceOf(SocketTimeoutException.class);
    }

    private static String switching(String request) {
        String key = request.replaceFirst("(?s).*sec-websocket-key: (\\S+).*", "$1");
        return "HTTP/1.1 101 Go\r\nUpgrade: websocket\r\nConnection: upgrade\r\nSec-WebSocket-Accept: "
                + Negotiation.proof(key) + "\r\n";
    }

    @Test
    void framesRightBehindTheServersHandshakeAreReceived() throws Exception {
        Future<WebSocket> opening = meanwhile(() -> client.webSocket(uri));
        RawPeer peer = accept();
        peer.send(switching(peer.head()) + "\r\n\201\2hi\210\2\3\350").socket.shutdownOutput();
        try (WebSocket socket = opening.get()) {
            assertThat(socket.receive()).isEqualTo(new Message.Text("hi"));
            assertThat(socket.receive()).isNull();
        }
        assertThat(peer.next().closeCode()).isEqualTo(1000);
    }

    @Test
    void aHandshakeThatDoesNotMatchTheOfferIsRefusedAndClosed() throws Exception {
        for (String extra : List.of(
                "Sec-WebSocket-Accept: other",
                "Sec-WebSocket-Protocol: other",
                "Sec-WebSocket-Extensions: other",
                "Sec-WebSocket-Extensions: permessage-deflate; client_max_window_bits=9")) {
            Future<WebSocket> opening = meanwhile(() -> client.webSocket(uri));
            RawPeer peer = accept();
            peer.send(switching(peer.head()) + extra + "\r\n\r\n");
            assertThatThrownBy(peer::rest).hasMessageContaining("reset");
            assertThatThrownBy(opening::get).hasCauseInstanceOf(ProtocolException.class);
        }
    }

    @Test
    void aRequestThatCouldBeMisreadIsRefusedBeforeItIsSent() {
        ClientRequest request = ClientRequest.get(uri);
        assertThatThrownBy(() -> request.header("x", "a\r\nb: c")).hasMessageContaining("cannot carry");
        assertThatThrownBy(() -> request.header("x y", "a")).hasMessageContaining("token");
        assertThatThrownBy(() -> request.header("Transfer-Encoding", "chunked")).hasMessageContaining("itself");
        assertThatThrownBy(() -> ClientRequest.of("GET /", uri)).hasMessageContaining("token");
        assertThatThrownBy(() -> ClientRequest.get(URI.create("/path"))).hasMessageContaining("http://");
        assertThatThrownBy(() -> ClientRequest.get(URI.create("http://me:hush@localhost/")))
                .hasMessageContaining("Authorization")
                .hasMessageNotContaining("hush");
    }
}
