package dev.motet.trace.internal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.motet.internal.Printable;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;

/**
 * The client's side of the inspector's protocol, which {@link Request} describes. Threads may share one, and their
 * requests take turns.
 */
public final class InspectorClient implements Closeable {
    private static final int MAX_ROW_BYTES = 16 << 20;
    private static final Duration PING_PERIOD = Duration.ofSeconds(2);

    /**
     * How long to wait for a reply. A dump of a million fibers takes a while, but a process that is suspended never
     * answers.
     */
    private static final Duration REPLY_TIMEOUT = Duration.ofSeconds(60);

    private final Wire wire;
    private volatile boolean closed;

    private InspectorClient(Wire wire) {
        this.wire = wire;
    }

    /** Connects, agrees on the version, and from then on keeps the connection alive. */
    public static InspectorClient connect(Path socket) throws IOException, Refusal {
        InspectorClient client =
                new InspectorClient(new Wire(SocketChannel.open(UnixDomainSocketAddress.of(socket)), MAX_ROW_BYTES));
        client.every(PING_PERIOD, () -> {
            if (client.wire.hasWaitedFor(REPLY_TIMEOUT)) {
                client.close();
            }
        });
        try {
            client.ask("hello " + Request.VERSION);
        } catch (IOException | Refusal e) {
            client.close();
            throw e;
        }
        client.every(PING_PERIOD, client::ping);
        return client;
    }

    private void every(Duration period, Runnable task) {
        Thread.ofVirtual().start(() -> {
            for (LockSupport.parkNanos(period.toNanos()); !closed; LockSupport.parkNanos(period.toNanos())) {
                task.run();
            }
        });
    }

    private void ping() {
        try {
            ask("ping");
        } catch (IOException | Refusal e) {
            close(); // the next request will say so
        }
    }

    /** The rows of the reply, as lists of printable fields. */
    public synchronized List<List<String>> ask(String request) throws IOException, Refusal {
        if (Printable.of(request).getBytes(UTF_8).length > Request.LONGEST) {
            throw new Refusal("That is longer than the limit of " + Request.LONGEST + " bytes.");
        }
        try {
            send(request);
            return readReply();
        } catch (IOException e) {
            throw new IOException("The program has ended, stopped answering, or dropped this inspector.", e);
        }
    }

    private void send(String request) {
        try {
            wire.row(request);
            wire.flush();
        } catch (IOException e) {
            // A server that has hung up may have said why, and if not, reading fails too.
        }
    }

    private List<List<String>> readReply() throws IOException, Refusal {
        List<List<String>> rows = new ArrayList<>();
        for (String line; (line = wire.readLine()) != null; ) {
            List<String> row =
                    Stream.of(line.split("\t", -1)).map(Printable::of).toList();
            switch (row.getFirst()) {
                case "ok" -> {
                    return rows;
                }
                case "error" -> throw new Refusal(row.getLast());
                default -> rows.add(row);
            }
        }
        throw new EOFException();
    }

    /** The lines of a reply that is meant for people. */
    public List<String> text(String request) throws IOException, Refusal {
        return ask(request).stream()
                .filter(row -> row.getFirst().equals("text"))
                .map(row -> row.get(1))
                .toList();
    }

    @Override
    public void close() {
        closed = true;
        wire.close();
    }
}
