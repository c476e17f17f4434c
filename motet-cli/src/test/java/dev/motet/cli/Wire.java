package dev.motet.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.BufferedInputStream;
import java.io.DataInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;

/** One HTTP/1.1 connection. Unlike a real client it never tries again, so it shows every request that is dropped. */
final class Wire implements AutoCloseable {
    record Reply(int status, Map<String, String> headers, String body) {
        boolean closes() {
            return "close".equals(headers.get("connection"));
        }
    }

    final DataInputStream in;
    private final Socket socket;
    private final String authority;

    Wire(URI server) throws IOException {
        this(server, new Socket(server.getHost(), server.getPort()));
    }

    Wire(URI server, Socket socket) throws IOException {
        this.socket = socket;
        this.authority = server.getAuthority();
        socket.setSoTimeout(55_000);
        in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
    }

    /** On a connection of its own. */
    static Reply get(URI server, String target, String... headers) throws IOException {
        try (Wire wire = new Wire(server)) {
            return wire.ask(target, headers).reply();
        }
    }

    Wire ask(String target, String... headers) throws IOException {
        StringBuilder head = new StringBuilder("GET " + target + " HTTP/1.1\r\n");
        for (String header : headers) {
            head.append(header).append("\r\n");
        }
        return write(head + (head.indexOf("Host:") < 0 ? "Host: " + authority + "\r\n" : "") + "\r\n");
    }

    Wire write(String bytes) throws IOException {
        socket.getOutputStream().write(bytes.getBytes(ISO_8859_1));
        return this;
    }

    Reply reply() throws IOException {
        int status = Integer.parseInt(line().substring(9, 12));
        Map<String, String> headers = new HashMap<>();
        for (String line = line(); !line.isEmpty(); line = line()) {
            String[] field = line.split(": ", 2);
            headers.put(field[0].toLowerCase(Locale.ROOT), field[1]);
        }
        byte[] body = new byte[Integer.parseInt(headers.getOrDefault("content-length", "0"))];
        in.readFully(body);
        return new Reply(status, headers, new String(body, ISO_8859_1));
    }

    private String line() throws IOException {
        StringBuilder line = new StringBuilder();
        for (int c; (c = in.read()) != '\n'; line.append((char) c)) {
            if (c < 0) {
                throw new EOFException("The server closed the connection after '" + line + "'");
            }
        }
        return line.toString().strip();
    }

    @Override
    public void close() throws IOException {
        socket.close();
    }
}
