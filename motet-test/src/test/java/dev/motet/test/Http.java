package dev.motet.test;

import dev.motet.io.Connection;
import dev.motet.io.Tcp;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;

/** The least of HTTP clients, so that a test sees just what the server sent. */
final class Http {
    private Http() {}

    static String get(String host, int port, String path) throws IOException {
        return exchange(host, port, "GET " + path + " HTTP/1.1\r\nHost: " + host + "\r\nConnection: close\r\n\r\n");
    }

    static String exchange(String host, int port, String request) throws IOException {
        try (Connection connection = Tcp.connect(host, port)) {
            connection.write(request);
            return new String(readAll(connection), StandardCharsets.UTF_8);
        }
    }

    static byte[] readAll(Connection connection) throws IOException {
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        byte[] buffer = new byte[8192];
        for (int count; (count = connection.read(buffer)) >= 0; ) {
            all.write(buffer, 0, count);
        }
        return all.toByteArray();
    }
}
