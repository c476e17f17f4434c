package dev.motet.http.websocket;

import static dev.motet.http.websocket.RawPeer.BINARY;
import static dev.motet.http.websocket.RawPeer.CLOSE;
import static dev.motet.http.websocket.RawPeer.PING;
import static dev.motet.http.websocket.RawPeer.PONG;
import static dev.motet.http.websocket.RawPeer.TEXT;
import static dev.motet.http.websocket.RawPeer.closeFrame;
import static dev.motet.http.websocket.RawPeer.frame;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.motet.fiber.Fibers;
import dev.motet.http.App;
import dev.motet.http.websocket.RawPeer.Frame;
import dev.motet.io.Connection;
import java.io.IOException;
import java.net.SocketException;
import java.time.Duration;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.zip.Deflater;
import java.util.zip.Inflater;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

/** What goes over the wire. Every input is sent both whole and byte by byte. */
@ParameterizedClass
@ValueSource(booleans = {false, true})
class WebSocketProtocolTest extends Servers {
    private static final WebSocketOptions DEFAULTS = WebSocketOptions.defaults();
    private static final String DEFLATE = "Sec-WebSocket-Extensions: permessage-deflate; client_max_window_bits\r\n";

    private final boolean byteByByte;

    WebSocketProtocolTest(boolean byteByByte) {
        this.byteByByte = byteByByte;
    }

    private static String handshake(String extra) {
        return "GET / HTTP/1.1\r\nHost: test\r\nConnection: keep-alive, Upgrade\r\nUpgrade: WebSocket\r\n"
                + "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n" + extra + "\r\n";
    }

    private String answerTo(String request) throws IOException {
        return connect(byteByByte).send(request).head();
    }

    private RawPeer open(String extra) throws IOException {
        RawPeer peer = connect(byteByByte).send(handshake(extra));
        assertThat(peer.head()).startsWith("HTTP/1.1 101 ");
        return peer;
    }

    private RawPeer open(App app) throws IOException {
        serve(app);
        return open("");
    }

    private static byte[] hex(String digits) {
        return HexFormat.of().parseHex(digits);
    }

    private static byte[] deflate(byte[] plain) {
        try (Deflater deflater = new Deflater(9, true)) {
            deflater.setInput(plain);
            byte[] packed = new byte[plain.length + 100];
            return Arrays.copyOf(packed, deflater.deflate(packed, 0, packed.length, Deflater.SYNC_FLUSH) - 4);
        }
    }

    @Test
    void framesRightBehindTheHandshakeAreAnsweredBeforeTheClose() throws Exception {
        serve(request -> echo(DEFAULTS).handle(request.setResponseHeader("x-extra", "yes")));
        RawPeer peer = connect(byteByByte);
        peer.send(handshake("").getBytes(UTF_8), frame(TEXT, "one"), frame(BINARY, ""), closeFrame(4001, "bye"));
        peer.socket.shutdownOutput();
        assertThat(peer.head())
                .startsWith("HTTP/1.1 101 ")
                .contains("upgrade: websocket\r\n", "connection: Upgrade\r\n", "x-extra: yes\r\n")
                .contains("sec-websocket-accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=\r\n")
                .doesNotContain("extensions", "content-length");
        assertThat(peer.next()).isEqualTo(new Frame(TEXT, "one"));
        assertThat(peer.next()).isEqualTo(new Frame(BINARY, ""));
        assertThat(peer.next().closeCode()).isEqualTo(4001);
        assertThat(peer.rest()).isEmpty();
    }

    @Test
    void aBadHandshakeIsRefusedAndTheConnectionCanTryAgain() throws Exception {
        serve(echo(DEFAULTS));
        assertThat(answerTo("GET / HTTP/1.1\r\nHost: test\r\n\r\n")).contains(" 426 ", "upgrade: websocket");
        assertThat(answerTo(handshake("").replace("GET", "POST"))).contains(" 426 ");
        assertThat(answerTo(handshake("").replace("HTTP/1.1", "HTTP/1.0"))).contains(" 426 ");
        assertThat(answerTo(handshake("").replace("ZQ==", ""))).contains(" 400 ");
        RawPeer peer = connect(byteByByte).send(handshake("").replace(": 13", ": 8") + handshake(""));
        assertThat(peer.head()).contains(" 426 ", "sec-websocket-version: 13");
        assertThat(peer.head()).contains("HTTP/1.1 101 ");
        assertThat(peer.send(frame(TEXT, "hi")).next().payload()).isEqualTo("hi");
    }

    @Test
    void onlyPagesOfTheSameOrAListedOriginMayConnect() throws Exception {
        serve(echo(DEFAULTS.origins("https://friend.example")));
        for (String origin : List.of("http://test", "https://TEST", "https://friend.example")) {
            assertThat(answerTo(handshake("Origin: " + origin + "\r\n"))).contains(" 101 ");
        }
        for (String origin : List.of("http://test:81", "http://test.example", "http://friend.example", "null")) {
            assertThat(answerTo(handshake("Origin: " + origin + "\r\n"))).contains(" 403 ");
        }
    }

    @Test
    void subprotocolAndCompressionAreNegotiated() throws Exception {
        serve(echo(DEFAULTS.subprotocols("v2", "v1")));
        assertThat(answerTo(handshake("Sec-WebSocket-Protocol: v1, v2\r\n"))).contains("protocol: v2\r\n");
        assertThat(answerTo(handshake("Sec-WebSocket-Protocol: v3\r\n"))).doesNotContain("protocol:");
        for (String bad : List.of(
                "x",
                "server_max_window_bits",
                "server_max_window_bits=16",
                "client_max_window_bits; client_max_window_bits=9")) {
            assertThat(answerTo(handshake("Sec-WebSocket-Extensions: permessage-deflate; " + bad + "\r\n")))
                    .contains(" 101 ")
                    .doesNotContain("extensions");
        }
        RawPeer narrow = connect(byteByByte)
                .send(handshake(
                        "Sec-WebSocket-Extensions: other, permessage-deflate; server_max_window_bits=\"9\"\r\n"));
        assertThat(narrow.head()).contains("server_max_window_bits=9\r\n");
        String text = "a".repeat(1000);
        assertThat(narrow.send(frame(0xc1, deflate(text.getBytes(UTF_8)))).next())
                .isEqualTo(new Frame(TEXT, text));
    }

    @Test
    void fragmentsAreJoinedWhereverTheyAreCutAndPingsBetweenThemAreAnswered() throws Exception {
        serve(echo(DEFAULTS));
        RawPeer peer = open(DEFLATE);
        Random random = new Random(6455);
        for (int round = 0; round < 40; round++) {
            byte[] text = "aé€😀".repeat(random.nextInt(20)).getBytes(UTF_8);
            boolean compressed = random.nextBoolean();
            byte[] sent = compressed ? deflate(text) : text;
            int first = compressed ? 0x41 : 0x01;
            int at = 0;
            for (int size; (size = random.nextInt(50)) < sent.length - at; at += size, first = 0) {
                peer.send(frame(first, Arrays.copyOfRange(sent, at, at + size)), frame(PING, "at " + at));
                assertThat(peer.next()).isEqualTo(new Frame(PONG, "at " + at));
            }
            peer.send(frame(0x80 | first, Arrays.copyOfRange(sent, at, sent.length)));
            assertThat(peer.next()).isEqualTo(new Frame(TEXT, new String(text, ISO_8859_1)));
        }
    }

    @Test
    void theCompressedExamplesOfTheStandardAreUnderstood() throws Exception {
        serve(echo(DEFAULTS));
        RawPeer peer = open(DEFLATE);
        // RFC 7692, section 7.2.3: plain, with a shared window, stored, with a final block, and in two blocks.
        for (String example : List.of(
                "f248cdc9c90700",
                "f200110000",
                "000500faff48656c6c6f00",
                "f348cdc9c9070000",
                "f248050000" + "00ffffcac9c90700")) {
            assertThat(peer.send(frame(0xc1, hex(example))).next()).isEqualTo(new Frame(TEXT, "Hello"));
        }
        String text = "again and ".repeat(100);
        Frame reply = peer.send(frame(TEXT, text)).next();
        assertThat(reply.first()).isEqualTo(0xc1);
        try (Inflater inflater = new Inflater(true)) {
            inflater.setInput((reply.payload() + "\0\0\377\377").getBytes(ISO_8859_1));
            byte[] plain = new byte[2000];
            assertThat(new String(plain, 0, inflater.inflate(plain), UTF_8)).isEqualTo(text);
        }
    }

    @Test
    void aFaultGetsItsCloseCodeAfterTheMessagesBeforeIt() throws Exception {
        serve(echo(DEFAULTS.maxMessageBytes(200)));
        List<Map.Entry<Integer, byte[][]>> faults = List.of(
                Map.entry(1002, new byte[][] {hex("810161")}),
                Map.entry(1002, new byte[][] {frame(0x83, "")}),
                Map.entry(1002, new byte[][] {frame(0xa1, "")}),
                Map.entry(1002, new byte[][] {frame(0xc9, "")}),
                Map.entry(1002, new byte[][] {frame(0x80, "")}),
                Map.entry(1002, new byte[][] {frame(0x01, ""), frame(0xc0, "")}),
                Map.entry(1002, new byte[][] {closeFrame(1005, "")}),
                Map.entry(1007, new byte[][] {frame(TEXT, hex("eda080")), frame(TEXT, "never")}),
                Map.entry(1007, new byte[][] {frame(0xc1, deflate(hex("c0af")))}),
                Map.entry(1007, new byte[][] {frame(0xc2, hex("ffffff"))}),
                Map.entry(1009, new byte[][] {frame(BINARY, new byte[201])}),
                Map.entry(1009, new byte[][] {hex("82ff7fffffffffffffff")}),
                Map.entry(1009, new byte[][] {frame(0x02, new byte[150]), frame(0x00, new byte[51])}),
                Map.entry(1009, new byte[][] {frame(0xc2, deflate(new byte[201]))}),
                Map.entry(1009, new byte[][] {frame(0xc2, deflate(new byte[100_000]))}));
        for (Map.Entry<Integer, byte[][]> fault : faults) {
            RawPeer peer = open(DEFLATE).send(frame(0xc2, deflate(new byte[200])));
            assertThat(peer.send(fault.getValue()).next()).isEqualTo(new Frame(BINARY, "\0".repeat(200)));
            assertThat(peer.next().closeCode()).isEqualTo(fault.getKey());
            assertThat(peer.rest()).isEmpty();
        }
    }

    @Test
    void aTimeoutInTheMiddleOfAMessageLosesNoneOfIt() throws Exception {
        RawPeer peer = open(request -> {
            WebSocket socket = WebSocket.accept(request);
            socket.receive();
            socket.send(Fibers.moveOnAfter(Duration.ofMillis(20), new Message.Text("late"), socket::receive));
            socket.send(socket.receive());
        });
        byte[] split = frame(TEXT, "whole");
        peer.send(frame(TEXT, "go"), Arrays.copyOf(split, 8));
        assertThat(peer.next().payload()).isEqualTo("late");
        assertThat(peer.send(Arrays.copyOfRange(split, 8, split.length)).next().payload())
                .isEqualTo("whole");
        assertThat(peer.next().closeCode()).isEqualTo(1000);
    }

    @Test
    void aLostConnectionIsAnErrorThatComesAfterItsMessages() throws Exception {
        CompletableFuture<List<Object>> seen = new CompletableFuture<>();
        RawPeer peer = open(request -> {
            WebSocket socket = WebSocket.accept(request);
            Throwable noPong = catchThrowable(socket::ping);
            seen.complete(List.of(
                    noPong.getClass(),
                    socket.receive(),
                    catchThrowable(socket::receive).getClass(),
                    socket.closeStatus().orElseThrow().code()));
        });
        assertThat(peer.next().first()).isEqualTo(PING);
        peer.send(frame(TEXT, "last"), frame(0x01, "cut off")).close();
        assertThat(seen.get())
                .containsExactly(SocketException.class, new Message.Text("last"), SocketException.class, 1006);
    }

    @Test
    void aHandlerThatOnlySendsStillAnswersPingsAndACloseWithNoCode() throws Exception {
        RawPeer peer = open(request -> {
            WebSocket.accept(request);
            Fibers.sleepForever();
        });
        assertThat(peer.send(frame(PING, "there?")).next()).isEqualTo(new Frame(PONG, "there?"));
        assertThat(peer.send(frame(CLOSE, "")).next()).isEqualTo(new Frame(CLOSE, ""));
        assertThat(peer.rest()).isEmpty();
    }

    @Test
    void aSilentPeerIsPingedAndThenDropped() throws Exception {
        RawPeer peer = open(echo(DEFAULTS.pingInterval(Duration.ofMillis(100))));
        assertThat(peer.rest()).isEqualTo("\211\0");
    }

    @Test
    void aHandlerThatFailsClosesWithAnInternalError() throws Exception {
        RawPeer peer = open(request -> {
            WebSocket.accept(request).send("before");
            throw new IllegalStateException("a bug");
        });
        assertThat(peer.next().payload()).isEqualTo("before");
        assertThat(peer.next().closeCode()).isEqualTo(1011);
        logs.await("failed");
    }

    @Test
    void aServerThatStopsSaysSoAndStillReceivesUntilTheClientCloses() throws Exception {
        settings.gracePeriod(Duration.ofMinutes(5));
        CompletableFuture<Message> last = new CompletableFuture<>();
        RawPeer peer = open(request -> {
            WebSocket socket = WebSocket.accept(request);
            last.complete(socket.receive());
            socket.receive();
        });
        Thread stopping = Thread.ofPlatform().start(server::close);
        assertThat(peer.next().closeCode()).isEqualTo(1001);
        assertThat(peer.send(frame(TEXT, "in flight"), closeFrame(1001, "")).rest())
                .isEmpty();
        peer.close();
        stopping.join();
        assertThat(last.get()).isEqualTo(new Message.Text("in flight"));
    }

    @Test
    void aRawUpgradeGetsEveryByteBehindTheHeadAndFollowsEarlierResponses() throws Exception {
        serve(request -> {
            if (!request.upgrades().contains("lines")) {
                request.respond("plain");
                return;
            }
            Connection connection = request.setResponseHeader("x-extra", "yes").upgrade("lines");
            for (String line; (line = connection.readLine(200_000)) != null; ) {
                connection.write(line.length() + ";");
            }
        });
        RawPeer peer = connect(byteByByte)
                .send(String.join(
                        "\r\n\r\n",
                        "GET / HTTP/1.1\r\nHost: test",
                        "GET / HTTP/1.1\r\nHost: test\r\nConnection: upgrade\r\nUpgrade: other, Lines",
                        "GET / HTTP/1.1",
                        ""))
                .send("x".repeat(150_000));
        peer.socket.shutdownOutput();
        assertThat(peer.head()).contains(" 200 ");
        assertThat(peer.head()).contains("plainHTTP/1.1 101 ", "upgrade: lines\r\n", "x-extra: yes\r\n");
        assertThat(peer.rest()).isEqualTo("14;0;150000;");
    }

    @Test
    void aRawUpgradeThatTheClientDidNotOfferIsRefused() throws Exception {
        serve(request -> request.upgrade("lines"));
        assertThat(answerTo(handshake(""))).contains(" 426 ", "upgrade: lines");
    }
}
