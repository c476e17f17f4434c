package dev.motet.io;

import static dev.motet.fiber.Fibers.moveOnAfter;
import static dev.motet.fiber.Fibers.scope;
import static dev.motet.fiber.Fibers.spin;
import static dev.motet.testing.Certificates.CA;
import static java.time.Duration.ofNanos;

import dev.motet.fiber.Action;
import dev.motet.fiber.Fiber;
import dev.motet.io.internal.tls.ClientEngine;
import dev.motet.io.internal.tls.TlsContexts;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Random;

/** The ways to join two connections, and what tests do with them. */
enum Links {
    TCP,
    UNIX,
    TLS,
    JDK_TLS;

    static final String HOST = "127.0.0.1";
    static final ServerTls SERVER = CA.serverTls();

    record Pair(Connection client, Connection server) implements Closeable {
        @Override
        public void close() throws IOException {
            try (server) {
                client.close();
            }
        }
    }

    Pair open() throws Exception {
        if (this == UNIX) {
            Path directory = Files.createTempDirectory("motet");
            try (Listener listener = Unix.listen(directory.resolve("é s"))) {
                return new Pair(Unix.connect(directory.resolve("é s")), listener.accept());
            } finally {
                Files.delete(directory);
            }
        }
        // Small buffers, so that little data meets back-pressure.
        SocketOptions options = SocketOptions.defaults().sendBuffer(128 * 1024).receiveBuffer(128 * 1024);
        try (Listener listener = Tcp.listen(HOST, 0, options)) {
            Pair pair = new Pair(Tcp.connect(HOST, listener.port(), options), listener.accept());
            if (this != TCP) {
                withEngine(() -> scope(() -> {
                    spin(() -> pair.server.startTls(SERVER));
                    pair.client.startTls(
                            CA.clientTls(), "localhost", this == TLS ? ClientEngine.BORING_SSL : ClientEngine.JDK);
                }));
            }
            return pair;
        }
    }

    void withEngine(Action<Exception> action) throws Exception {
        System.setProperty(TlsContexts.PROPERTY, this == JDK_TLS ? "jdk" : "");
        try {
            action.run();
        } finally {
            System.clearProperty(TlsContexts.PROPERTY);
        }
    }

    static byte[] randomBytes(int seed, int size) {
        byte[] data = new byte[size];
        new Random(seed).nextBytes(data);
        return data;
    }

    /** Runs {@code action} until a timeout or the stopping of its fiber cuts it short; true if it finished first. */
    static boolean harried(Random random, Action<IOException> action) throws IOException {
        Duration patience = ofNanos(random.nextInt(1 << (10 + random.nextInt(13))));
        if (random.nextBoolean()) {
            return moveOnAfter(patience, action);
        }
        boolean[] finished = {false};
        Fiber<Void> fiber = spin(() -> {
            action.run();
            finished[0] = true;
        });
        moveOnAfter(patience, () -> {
            fiber.await();
        });
        fiber.terminate();
        fiber.await();
        return finished[0];
    }

    static void writeHarried(int seed, byte[] data, Sink sink) throws IOException {
        Random random = new Random(seed);
        for (int at = 0; at < data.length; ) {
            int from = at;
            int size = Math.min(data.length - at, 1 + random.nextInt(1 << random.nextInt(20)));
            at += harried(random, () -> sink.write(data, from, size)) ? size : 0;
        }
    }

    /** Reads to the end, in every way that there is. */
    static byte[] readHarried(int seed, Source source) throws IOException {
        Random random = new Random(seed);
        ByteArrayOutputStream all = new ByteArrayOutputStream();
        for (boolean[] ended = {false}; !ended[0]; ) {
            int size = 1 + random.nextInt(1 << random.nextInt(19));
            int way = random.nextInt(3);
            harried(random, () -> {
                switch (way) {
                    case 0 -> all.writeBytes(source.readNBytes(size));
                    case 1 -> ended[0] = source.peek(size).length == 0;
                    default -> {
                        byte[] buffer = new byte[size];
                        all.write(buffer, 0, Math.max(0, source.read(buffer)));
                    }
                }
            });
        }
        return all.toByteArray();
    }

    static void copyHarried(int seed, Source source, Sink sink) throws IOException {
        Random random = new Random(seed);
        for (boolean[] ended = {false}; !ended[0]; ) {
            int count = 1 + random.nextInt(1 << (10 + random.nextInt(13)));
            harried(random, () -> ended[0] = source.copyTo(sink, count) < count);
        }
    }
}
