package dev.motet.http.client;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.motet.http.websocket.RawPeer;
import dev.motet.io.process.Capture;
import dev.motet.io.process.Command;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.SocketException;
import java.net.URI;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The client and curl get the same seeded variations of a response, and must read the same or both fail. */
@Tag("interop")
class BesideCurlTest {
    private static final int SEEDS = Integer.getInteger("curl.seeds", 300);
    private static final String FAILED = "failed";

    @Test
    void theClientReadsWhatCurlReads() throws Exception {
        int failures = 0;
        try (ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
                Client client = Client.create()) {
            URI uri = URI.create("http://127.0.0.1:" + listener.getLocalPort());
            for (int seed = 0; seed < SEEDS; seed++) {
                String response = new Variation(new Random(seed * 7919L)).response();
                String byCurl = answer(listener, response, false, () -> curl(uri));
                assertThat(answer(listener, response, seed % 4 == 0, () -> motet(client, uri)))
                        .as("seed %d: %s", seed, response.replace("\r", "\\r").replace("\n", "\\n"))
                        .isEqualTo(byCurl);
                failures += byCurl.equals(FAILED) ? 1 : 0;
            }
        }
        assertThat(failures).isBetween(SEEDS / 50, SEEDS / 2);
    }

    private static String answer(ServerSocket listener, String response, boolean byteByByte, Callable<String> reader)
            throws Exception {
        FutureTask<String> read = new FutureTask<>(reader);
        Thread.ofPlatform().daemon().start(read);
        try (RawPeer peer = new RawPeer(listener.accept(), byteByByte)) {
            peer.head();
            peer.send(response).socket.shutdownOutput();
            peer.rest();
        } catch (SocketException e) {
            // The reader had seen enough, and hung up first.
        }
        return read.get();
    }

    private static String curl(URI uri) throws IOException {
        Capture said = Command.of("curl", "-q", "-s", "--noproxy", "*", "-w", " %{http_code}", uri.toString())
                .capture();
        return said.exit().succeeded() ? new String(said.stdoutBytes(), ISO_8859_1) : FAILED;
    }

    private static String motet(Client client, URI uri) {
        try (ClientResponse response = client.get(uri)) {
            return new String(response.readBytes(), ISO_8859_1) + " " + response.status();
        } catch (IOException e) {
            return FAILED;
        }
    }

    /** It leaves out what versions of curl disagree on, such as two different lengths. */
    private record Variation(Random random) {
        String any(String... choices) {
            return choices[random.nextInt(choices.length)];
        }

        String line(String text) {
            return text + (random.nextInt(8) == 0 ? "\n" : "\r\n");
        }

        String response() {
            String body = any("", "ok", "two\r\nlines\n", "0\r\n\r\n", "\u00ff\0".repeat(40));
            List<String> headers = new ArrayList<>();
            for (int i = random.nextInt(4); i > 0; i--) {
                headers.add(any(
                        "Server: any",
                        "X-Empty:",
                        "X-Tight:value",
                        "X-Spaced : value",
                        "X Two Words: value",
                        "X-Caf\u00e9: \u00e9t\u00e9",
                        "Set-Cookie: a=\001b",
                        "X-Folded: one\r\n\ttwo",
                        "Connection: " + any("close", "keep-alive")));
            }
            String sent = body;
            String length = any("Content-Length: ", "content-length:", "CONTENT-LENGTH: \t0") + body.length();
            switch (random.nextInt(4)) {
                case 0 -> {}
                case 1 -> headers.addAll(Collections.nCopies(1 + random.nextInt(2), length + any("", " ")));
                default -> {
                    headers.add("Transfer-Encoding: " + any("chunked", "Chunked", "chunked "));
                    if (random.nextInt(3) == 0) {
                        headers.add("Content-Length: " + any("1", "1000"));
                    }
                    sent = chunks(body);
                }
            }
            Collections.shuffle(headers, random);
            StringBuilder head =
                    new StringBuilder(random.nextInt(6) == 0 ? line("HTTP/1.1 100 Continue") + line("") : "");
            head.append(line(any("HTTP/1.1 ", "HTTP/1.1 ", "HTTP/1.0 ")
                    + any("200", "404", "599", "600", "999")
                    + any(" OK", "", " ", " Tr\u00e8s bien", " a  b\t")));
            headers.forEach(header -> head.append(line(header)));
            boolean cut = random.nextInt(8) == 0 && sent.length() > 8;
            return head + line("") + (cut ? sent.substring(0, random.nextInt(sent.length() - 8)) : sent);
        }

        String chunks(String body) {
            StringBuilder text = new StringBuilder();
            for (int at = 0, size; at < body.length(); at += size) {
                size = 1 + random.nextInt(body.length() - at);
                String digits =
                        random.nextInt(40) == 0 ? "z" : any("%x", "%X", "%04x").formatted(size);
                text.append(line(digits + any("", "", " ", ";a=b", "; a=\"b c\"", ";=")));
                text.append(line(body.substring(at, at + size)));
            }
            return text + line(any("0", "000", "0;last")) + (random.nextInt(4) == 0 ? line("X-Sum: 1") : "") + line("");
        }
    }
}
