package dev.motet.http.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import dev.motet.fiber.Fibers;
import dev.motet.http.websocket.RawPeer;
import dev.motet.http.websocket.Servers;
import dev.motet.testing.Certificates;
import java.io.DataInputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URI;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.Test;

/** The client against an HTTP/2 server that the test plays frame by frame. */
class Http2ClientProtocolTest extends Servers {
    private static final int DATA = 0;
    private static final int HEADERS = 1;
    private static final int RESET = 3;
    private static final int SETTINGS = 4;
    private static final int GO_AWAY = 7;
    private static final int END_STREAM = 1;
    private static final int END_HEADERS = 4;

    /** Netty keeps stream 1 for an upgrade. */
    private static final char FIRST_STREAM = 3;

    private final ServerSocket listener = keep(Certificates.CA
            .jdkContext()
            .getServerSocketFactory()
            .createServerSocket(0, 50, InetAddress.getLoopbackAddress()));
    private final URI uri = URI.create("https://localhost:" + listener.getLocalPort());

    Http2ClientProtocolTest() throws IOException {}

    private static String frame(int type, int flags, String payload) {
        return "\0\0" + (char) payload.length() + (char) type + (char) flags + "\0\0\0"
                + (type == SETTINGS || type == GO_AWAY ? '\0' : FIRST_STREAM) + payload;
    }

    private static String head(int flags, String... namesAndValues) {
        StringBuilder block = new StringBuilder();
        for (int i = 0; i < namesAndValues.length; i++) {
            block.append(i % 2 == 0 ? "\0" : "")
                    .append((char) namesAndValues[i].length())
                    .append(namesAndValues[i]);
        }
        return frame(HEADERS, END_HEADERS | flags, block.toString());
    }

    private RawPeer accept() throws IOException {
        SSLSocket socket = (SSLSocket) listener.accept();
        socket.setHandshakeApplicationProtocolSelector((_, offered) -> offered.getFirst());
        return keep(new RawPeer(socket, false));
    }

    /** Starts a request on a new client, and answers its HEADERS with {@code frames}. */
    private FutureTask<String> ask(String method, String frames) throws IOException {
        Client client = keep(Client.builder().tls(Certificates.CA.clientTls()).build());
        Callable<String> request = () -> {
            ClientResponse response = client.send(ClientRequest.of(method, uri));
            return response.protocol() + " " + response.status() + " " + response.readText();
        };
        FutureTask<String> outcome = new FutureTask<>(request);
        Thread.ofPlatform().daemon().start(outcome);
        awaitRequests(1).send(frames);
        return outcome;
    }

    private RawPeer awaitRequests(int count) throws IOException {
        RawPeer peer = accept().send(frame(SETTINGS, 0, ""));
        DataInputStream in = new DataInputStream(peer.socket.getInputStream());
        assertThat(in.readNBytes(24)).asString(ISO_8859_1).startsWith("PRI");
        for (int seen = 0; seen < count; ) {
            int lengthAndType = in.readInt();
            in.skipNBytes(5L + (lengthAndType >>> 8));
            seen += (lengthAndType & 0xFF) == HEADERS ? 1 : 0;
        }
        return peer;
    }

    private String read(String method, String frames) throws Throwable {
        try {
            return ask(method, frames).get();
        } catch (ExecutionException e) {
            throw e.getCause();
        }
    }

    @Test
    void aBodyMustHaveTheLengthThatWasDeclared() {
        String promise = head(0, ":status", "200", "content-length", "3");
        for (String frames : new String[] {
            head(END_STREAM, ":status", "200", "content-length", "100"),
            promise + frame(DATA, END_STREAM, ""),
            promise + frame(DATA, END_STREAM, "ab"),
            promise + frame(DATA, END_STREAM, "abcd"),
            promise + frame(DATA, 0, "ab") + head(END_STREAM, "x-sum", "1")
        }) {
            assertThatIOException().isThrownBy(() -> read("GET", frames)).withMessageMatching("(?i).*content-length.*");
        }
    }

    @Test
    void aLengthThatDescribesAnotherResponseAndAStatusAbove599AreRead() throws Throwable {
        assertThat(read("HEAD", head(END_STREAM, ":status", "200", "content-length", "100")))
                .isEqualTo("HTTP/2 200 ");
        assertThat(read("GET", head(END_STREAM, ":status", "304", "content-length", "100")))
                .isEqualTo("HTTP/2 304 ");
        assertThat(read("GET", head(0, ":status", "999", "content-length", "2") + frame(DATA, END_STREAM, "no")))
                .isEqualTo("HTTP/2 999 no");
    }

    @Test
    void aPostIsSentForAsLongAsEachConnectionServesOthersAndEnds() throws Exception {
        int posts = 6;
        Client client = keep(Client.builder().tls(Certificates.CA.clientTls()).build());
        FutureTask<List<Integer>> statuses = new FutureTask<>(() -> Fibers.run(() -> Fibers.mapParallel(
                Collections.nCopies(posts, ClientRequest.post(uri)),
                posts,
                post -> client.send(post).status())));
        Thread.ofPlatform().daemon().start(statuses);
        for (int left = posts; left > 0; left--) {
            awaitRequests(left)
                    .send(frame(GO_AWAY, 0, "\0\0\0" + FIRST_STREAM + "\0\0\0\0") + head(END_STREAM, ":status", "204"));
        }
        assertThat(statuses.get()).containsOnly(204);
    }

    @Test
    void aServerThatRequiresHttp1GetsTheRequestOverIt() throws Exception {
        FutureTask<String> outcome = ask("POST", frame(RESET, 0, "\0\0\0\15"));
        RawPeer second = accept();
        assertThat(second.head()).startsWith("POST / HTTP/1.1");
        second.send("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok");
        assertThat(outcome.get()).isEqualTo("HTTP/1.1 200 ok");
    }
}
