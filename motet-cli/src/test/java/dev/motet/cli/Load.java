package dev.motet.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicInteger;

/** Clients that ask for "/" until they are stopped, on fresh connections and on kept ones, and note each failure. */
final class Load implements AutoCloseable {
    private static final int MOST_REQUESTS = 500_000;

    private final URI server;
    private final List<Thread> clients = new ArrayList<>();
    private final Queue<Throwable> failures = new ConcurrentLinkedQueue<>();
    private final Set<String> answers = ConcurrentHashMap.newKeySet();
    private final AtomicInteger requests = new AtomicInteger();
    private volatile boolean stopped;

    /** The pauses leave the processor to the JVM that is starting; the long ones make a connection idle at a switch. */
    Load(URI server) {
        this.server = server;
        for (int millis : new int[] {5, 5, 7, 11}) {
            clients.add(Thread.startVirtualThread(() -> run(false, Duration.ofMillis(millis))));
        }
        for (int millis : new int[] {1, 3, 5, 200}) {
            clients.add(Thread.startVirtualThread(() -> run(true, Duration.ofMillis(millis))));
        }
    }

    private void run(boolean keeps, Duration pause) {
        while (goesOn()) {
            try (Wire wire = new Wire(server)) {
                Wire.Reply reply;
                do {
                    requests.incrementAndGet();
                    reply = wire.ask("/").reply();
                    assertThat(reply.status()).isEqualTo(200);
                    answers.add(reply.body());
                    Thread.sleep(pause);
                } while (keeps && !reply.closes() && goesOn());
            } catch (IOException | InterruptedException | AssertionError e) {
                failures.add(e);
            }
        }
    }

    private boolean goesOn() {
        return !stopped && failures.size() < 10 && requests.get() < MOST_REQUESTS;
    }

    /** Stops, checks that no request failed, and returns the bodies that came. */
    Set<String> finish() throws InterruptedException {
        close();
        for (Thread client : clients) {
            client.join();
        }
        assertThat(failures).as("failures among %s requests", requests).isEmpty();
        return answers;
    }

    @Override
    public void close() {
        stopped = true;
    }
}
