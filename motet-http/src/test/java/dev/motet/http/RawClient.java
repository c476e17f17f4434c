package dev.motet.http;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** An HTTP/1 client on a socket of the JDK, which sends exactly what it is told to. */
final class RawClient implements Closeable {
    /** {@code fields} holds each header line, with its name in lower case. */
    record Reply(int status, List<String> fields, String body) {}

    final Socket socket;
    private final InputStream in;
    private final boolean byteByByte;

    RawClient(int port, boolean byteByByte) throws IOException {
        this.socket = new Socket(InetAddress.getLoopbackAddress(), port);
        this.in = new BufferedInputStream(socket.getInputStream());
        this.byteByByte = byteByByte;
        socket.setTcpNoDelay(true);
    }

    RawClient send(String text) throws IOException {
        byte[] bytes = text.getBytes(ISO_8859_1);
        int step = byteByByte && bytes.length < 2_000 ? 1 : Math.max(1, bytes.length);
        for (int at = 0; at < bytes.length; at += step) {
            socket.getOutputStream().write(bytes, at, step);
            Thread.yield();
        }
        return this;
    }

    Reply get(String target) throws IOException {
        return send("GET " + target + " HTTP/1.1\r\nHost: test\r\n\r\n").reply();
    }

    Reply head() throws IOException {
        String statusLine = line();
        if (!statusLine.matches("HTTP/1\\.1 \\d{3} .*")) {
            throw new AssertionError("Not a status line: " + statusLine);
        }
        List<String> fields = new ArrayList<>();
        for (String line = line(); !line.isEmpty(); line = line()) {
            int colon = line.indexOf(':');
            fields.add(line.substring(0, colon).toLowerCase(Locale.ROOT) + line.substring(colon));
        }
        return new Reply(Integer.parseInt(statusLine.substring(9, 12)), fields, "");
    }

    Reply reply() throws IOException {
        Reply head = head();
        StringBuilder body = new StringBuilder();
        if (head.fields.contains("transfer-encoding: chunked")) {
            for (String chunk = chunk(); !chunk.isEmpty(); chunk = chunk()) {
                body.append(chunk);
            }
        } else {
            int length = head.fields.stream()
                    .filter(field -> field.startsWith("content-length: "))
                    .mapToInt(field -> Integer.parseInt(field.substring(16)))
                    .findFirst()
                    .orElse(Integer.MAX_VALUE);
            body.append(new String(in.readNBytes(length), ISO_8859_1));
        }
        return new Reply(
                head.status, head.fields, new String(body.toString().getBytes(ISO_8859_1), StandardCharsets.UTF_8));
    }

    String chunk() throws IOException {
        String chunk = new String(in.readNBytes(Integer.parseInt(line(), 16)), ISO_8859_1);
        return chunk + line();
    }

    /** Waits for a byte, and leaves it to be read. */
    void awaitInput() throws IOException {
        in.mark(1);
        in.read();
        in.reset();
    }

    /** All that comes until the server closes. */
    String rest() throws IOException {
        return new String(in.readAllBytes(), ISO_8859_1);
    }

    private String line() throws IOException {
        StringBuilder line = new StringBuilder();
        for (int c; (c = in.read()) != '\r'; line.append((char) c)) {
            if (c < 0) {
                throw new EOFException("after '" + line + "'");
            }
        }
        if (in.read() != '\n') {
            throw new AssertionError("CR without LF after " + line);
        }
        return line.toString();
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
